// Brings a statement into the form that the rest of the rewriter takes for granted.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Puts the named arguments of the extension's calls in their positions, throughout the statement.
void normalise_calls(Query* statement);

// Refuses a query level that has a kind of FROM item, or has prefers under a kind of expression,
// that the rewriter was not written for.
void check_known_constructs(Query* level);

}  // namespace rimppd::pg
