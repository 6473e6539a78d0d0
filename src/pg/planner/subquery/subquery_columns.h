// *Hoisting* a column of a subquery in FROM moves its expression up into the query that reads it.
// The subquery stays, with its rows and their order, and returns the expression's inputs instead:
//
//   SELECT f(v.c)         FROM (SELECT 1 / x AS c            FROM t ORDER BY y) v
//   SELECT f(1 / v.input) FROM (SELECT NULL AS c, x AS input FROM t ORDER BY y) v
//
// The value is the same, since the expression is not volatile and reads the same row. The exception
// is a row that an outer join *pads* with NULLs. There the column is NULL, while an expression such
// as coalesce(x, 0) would not be.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Returns the address of the pointer to the relation in the level's join tree, or null if an outer
// join can pad the relation.
Node** unpadded_slot_of(Query* level, int relation);

// Whether the FROM item is a plain SELECT whose columns mean the same outside it, padding aside.
bool can_hoist_columns(const Query* level, int relation);

// Hoists every column, so that the subquery becomes certain. Returns false, and changes nothing, if
// more than its columns is uncertain, or if the level reads its whole row.
bool hoist_all_columns(Query* level, int relation);

// Hoists the columns that may fail. Plain SQL computes a view's column only where it is used, for
// instance behind a FILTER or in one arm of a CASE. But the scan of sessions computes each column
// that it needs for all rows, and so does a value call for its inputs. Once hoisted, the expression
// is visible to the rewriter, which keeps it behind its guards.
void hoist_fallible_columns(Query* level);

}  // namespace rimppd::pg
