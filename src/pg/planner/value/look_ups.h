#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Returns a copy of a value call's argument in which each prefers and rank_of is a *look-up*: a
// call that finds its items in the ranking of one possible world. The caller must put that world
// instead of each node for which is_world is true.
Node* with_look_ups(Oid schema, Node* argument);
bool is_world(const Node* node);

}  // namespace rimppd::pg
