// PostgreSQL evaluates an expression of one rank_of once for each rank that the model has. The
// solvers then see only a table of its values, and need to know nothing of SQL. With three items,
//
//   rank_of(m, 'a') <= 2   becomes   {NULL, true, true, false}
//
// The first element is the value for a NULL rank, which an item has if the model lacks it.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Returns the expression's call of rank_of, if all its uncertain calls are equal to that one and it
// reads nothing of the expression's subqueries. Otherwise returns null.
FuncExpr* sole_rank(Node* expression);

// Returns a copy of the expression with `value` instead of the rank. All three belong to one level.
Node* with_rank(Node* expression, const FuncExpr* rank, Node* value);

// Builds a call for the number of a model's items, which is 0 for NULL. Under a probabilistic
// aggregate, aggregate/rewrite.cpp replaces it by the size of the session's model, so `model` may
// be null there.
Node* model_size(Oid schema, Node* model);

// Exempts the sizes in a rewritten value call from that replacement, since its models need not be
// the session's. is_size_of_session is true for the calls that are not exempt.
void keep_model_sizes(Node* value_call);
bool is_size_of_session(const Node* node);

// Builds the array {NULL, 1, 2, ..., size}. The call ignores `dummy_inputs`, which only keep the
// planner from folding it into a constant.
Node* possible_ranks(Oid schema, Node* size, List* dummy_inputs = NIL);

// Builds the array of the expression's values, one for each of the possible ranks.
Node* for_each_rank(Node* expression, const FuncExpr* rank);

}  // namespace rimppd::pg
