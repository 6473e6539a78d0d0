// A grounding copies its FROM items into each branch, and reads them again for each value of its
// links. That is sound only for a *repeatable* item, which yields the same rows each time. One with
// a TABLESAMPLE, a LIMIT or a volatile function may not. Such an item is read once, into a
// materialised WITH query of the level, which the copies then share.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Does so, in place, for the level's `relations` and for the FROM items of the subqueries in
// `conditions`. `scopes` holds the level, and then the queries around it.
void share_unrepeatable_sources(List* scopes, const Bitmapset* relations, List* conditions);

// Whether the aggregate is taken to give one result for any order of its rows. That goes only for
// a list of built-in ones, so an aggregate that a later PostgreSQL adds is taken to heed the order.
bool aggregate_ignores_order(const Aggref* aggregate);

// Whether a query's own clauses let the order of its input decide which rows it returns.
bool depends_on_row_order(const Query* query);

}  // namespace rimppd::pg
