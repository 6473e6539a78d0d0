#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// A copy of the argument of a probability_of or an expected_value, in which each prefers and
// rank_of looks its items up in one possible world. The caller puts that world in place of each
// node for which is_world is true.
Node* with_look_ups(Oid schema, Node* argument);
bool is_world(const Node* node);

}  // namespace rimppd::pg
