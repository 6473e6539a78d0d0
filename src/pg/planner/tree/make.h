// Builds expressions.
#pragma once

#include "pg/nodes.h"

namespace rimppd::pg {

Const* make_integer(int value);
Const* make_bigint(int64 value);
Const* make_float(double value);
Const* make_text(const char* value);
Const* null_like(void* expression);

// For a function whose result has a fixed type without a collation.
Node* make_call(Oid function, List* arguments);
Aggref* make_aggregate(Oid function, Oid type, List* arguments);
Node* make_row(List* fields, Oid type = RECORDOID);
Node* null_test(void* value, NullTestType type);
Node* conjunction(List* conditions);

// Outside WHERE, an AND goes on past a NULL. This one stops at whatever is not true.
Node* all_in_turn(List* conditions);
Node* boolean_test(void* value, BoolTestType type);
// IS NOT DISTINCT FROM, for integers or booleans.
Node* is_same(Node* a, Node* b);
Node* make_coalesce(Node* first, Node* second);
Node* make_array(List* elements, Oid type);

// A condition that is always false, which the planner cannot know. So it keeps what stands behind
// it.
Node* never();

// CASE WHEN condition THEN value ELSE otherwise END, which evaluates only the branch that it takes.
Node* only_if(Node* condition, Node* value, Node* otherwise = nullptr);

}  // namespace rimppd::pg
