// An expression of one rank_of is evaluated once for each rank that the model has, so the solvers
// see only sets of ranks, or points by rank.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// The call of rank_of, if all that is uncertain in the expression is calls equal to it. Else null.
FuncExpr* sole_rank(Node* expression);

// The expression with `value` in place of the rank. All three are expressions of one level.
Node* with_rank(Node* expression, const FuncExpr* rank, Node* value);

// The number of a model's items; 0 for NULL. A null `model` stands for the session's.
Node* model_size(Oid schema, Node* model);

// A row value that has been rewritten keeps its models' sizes, which need not be the session's.
void keep_model_sizes(Node* row_value);
bool is_size_of_session(const Node* node);

// The array {NULL, 1, 2, ..., size}.
Node* possible_ranks(Oid schema, Node* size, List* unused = NIL);

// An array of the expression's values, one for each of the possible ranks.
Node* for_each_rank(Node* expression, const FuncExpr* rank);

}  // namespace rimppd::pg
