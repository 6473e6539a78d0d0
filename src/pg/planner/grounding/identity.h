// A join can repeat the row that holds a model, and all the copies are still one session. Two rows
// with equal models, however, are two independent sessions. So the scan needs an *identity* for
// each session that does not depend on its values. In
//
//   FROM polls p JOIN visits v USING (voter)
//
// that is (p.tableoid, p.ctid), the *address* of p's row. Where the rows have no address of their
// own, as in a subquery, a function or a foreign table, a row_number() serves as one.
//
// A LATERAL item yields rows anew for each row of the items that it reads, and its numbers start
// again each time. So a session is identified by the addresses of all its *sources*: the model's
// FROM item, and those that this reads by LATERAL, directly or not.
//
// When an outer join finds no match, it *pads* the row with NULLs. The address is then NULL too. A
// row in which the model's FROM item is padded is no session.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Whether the entry is a table whose rows all have a ctid, so neither it nor a partition
// is foreign.
bool has_row_addresses(const RangeTblEntry* entry);

// Whether WHERE's conditions on a FROM item may move inside the query that numbers its rows. They
// must stay outside if they can differ between two readings that must agree on the numbers.
enum class Filtering { kInside, kOutside };

// Returns the expressions that make up the address of a FROM item's row. They are NULL only for
// padding. If the rows need numbers, this changes the query in place.
List* address_of(Query* query, int relation, Filtering filtering);

// Returns a session's sources. `model_relation` is 0 if the model comes from no FROM item.
Bitmapset* session_sources(List* range_table, int model_relation);

// Adds the scan's identity columns to the session side, and returns their number. The first says
// whether the row is a session at all, and the others are equal just for the rows of one session.
int add_identity_columns(Query* sessions, int model_relation);

}  // namespace rimppd::pg
