// *Hoisting* a column of a subquery in FROM computes it in the query that reads it. The subquery
// stays, with its rows and their order, and returns what the column was computed from.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// The pointer in the level's join tree that names the relation. Null if an outer join can pad it,
// since a hoisted expression would then not turn NULL.
Node** unpadded_slot_of(Query* level, int relation);

// Whether the FROM item is a plain SELECT whose columns mean the same outside it, padding aside.
bool can_hoist_columns(const Query* level, int relation);

// False, with no change, if more than the subquery's columns is uncertain, or if the level reads
// its whole row.
bool hoist_all_columns(Query* level, int relation);

// Plain SQL computes a view's column only where it is used, for instance behind a FILTER or in one
// arm of a CASE. The scan of sessions computes each column that it needs for all rows, and so does
// a probability_of for its inputs. So this takes the columns that may fail out of their views.
void hoist_fallible_columns(Query* level);

}  // namespace rimppd::pg
