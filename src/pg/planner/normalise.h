// Brings a statement into the form that the rest of the rewriter takes for granted.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Throughout the statement, puts the named arguments of the extension's calls in their positions,
// and lets the parts of each uncertain CASE stand by themselves.
void normalise_calls(Query* statement);

// Refuses a tree that has a kind of FROM item, or has prefers under a kind of expression,
// that the rewriter was not written for.
void check_known_constructs(void* tree);

}  // namespace rimppd::pg
