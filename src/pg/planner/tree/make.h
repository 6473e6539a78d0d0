// Builds expression nodes.
#pragma once

#include "pg/nodes.h"

namespace rimppd::pg {

Const* make_integer(int value);
Const* make_bigint(int64 value);
Const* make_float(double value);
Const* make_text(const char* value);
Const* null_like(void* expression);

// Builds a call of a function whose result has a fixed type without a collation. Text arguments are
// compared in the C collation.
Node* make_call(Oid function, List* arguments);
Aggref* make_aggregate(Oid function, Oid type, List* arguments);
Node* make_row(List* fields, Oid type = RECORDOID);
Node* null_test(void* value, NullTestType type);
Node* conjunction(List* conditions);
Node* disjunction(List* conditions);  // of at least one

// Builds (a IS TRUE) AND (b IS TRUE) AND ..., which stops at the first condition that is not true.
// Outside WHERE, a plain AND would go on past a NULL.
Node* short_circuit_and(List* conditions);
Node* boolean_test(void* value, BoolTestType type);

// Builds a IS NOT DISTINCT FROM b, for integers or booleans.
Node* make_not_distinct(Node* a, Node* b);
Node* make_coalesce(Node* first, Node* second);
Node* make_array(List* elements, Oid type);

// Builds now() IS NULL. That is always false, but the planner cannot know it, and so keeps the
// expression that it guards.
Node* opaque_false();

// Builds CASE WHEN condition THEN value ELSE otherwise END. The default for `otherwise` is NULL.
Node* only_if(Node* condition, Node* value, Node* otherwise = nullptr);

}  // namespace rimppd::pg
