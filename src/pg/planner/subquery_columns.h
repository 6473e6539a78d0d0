// *Lifting* a column of a subquery in FROM computes it in the query that reads it. The subquery
// stays, with its rows and their order, and returns what the column was computed from.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Where the level's FROM names the relation. Null if an outer join can pad it, since a lifted
// expression would then not turn NULL.
Node** unpadded_place_of(Query* level, int relation);

// Whether the FROM item is a plain SELECT whose columns mean the same outside it, padding aside.
bool can_lift_columns(const Query* level, int relation);

// For a subquery that is uncertain only in its columns. False, and no change, for any other.
bool lift_all_columns(Query* level, int relation);

// A preference query reads every column of the sessions that it needs for every row. Plain SQL
// computes a view's column only where it is used, for instance behind a FILTER. So this lifts the
// columns that may fail out of the views and subqueries that the level's aggregates and groups
// read.
void lift_fallible_columns(Query* level);

}  // namespace rimppd::pg
