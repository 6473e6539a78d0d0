// A grounding copies its FROM items into each branch, and reads them again for each value of its
// links. That is sound only for items that always yield the same rows. Any other is read once, into
// a materialised WITH query of the level, which the copies then share.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// `scopes` holds the level, and then the queries around it. The sources are the level's relations
// in `relations`, and the FROM items of the subqueries in `conditions`.
void share_unrepeatable_sources(List* scopes, const Bitmapset* relations, List* conditions);

// False unless the aggregate is known to give one result for any order of its rows.
bool aggregate_ignores_order(const Aggref* aggregate);

// Whether a query's own clauses let the order of its input decide which rows it returns.
bool depends_on_row_order(const Query* query);

}  // namespace rimppd::pg
