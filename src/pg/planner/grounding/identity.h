// Tells which of the session side's joined rows are one session.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// False for anything but a table that is stored here, whose rows have a ctid.
bool has_row_addresses(const RangeTblEntry* entry);

// Whether the conditions on a FROM item may apply before its rows are numbered.
enum class Filtering { kInside, kOutside };

// Expressions that tell a FROM item's rows apart. They are NULL for padding alone. An item whose
// rows have no address is wrapped in a query that numbers them.
List* address_of(Query* query, int relation, Filtering filtering);

// The relations whose rows, together, are a session: the model's, and those it is LATERAL to.
// `model_relation` is 0 if the model comes from no FROM item.
Bitmapset* session_sources(List* range_table, int model_relation);

// Adds the scan's identity columns to the session side, and returns their number. The first is
// false for an outer join's padding.
int add_identity_columns(Query* sessions, int model_relation);

}  // namespace rimppd::pg
