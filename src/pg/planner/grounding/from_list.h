#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// A FROM and WHERE as a cross product under a list of conditions. A unit is a relation, or an
// outer join with only the relations that it needs.
struct FromList {
  List* range_table;
  List* units;
  List* conditions;
};

// Replaces the columns of joins by those of the joined relations, throughout the query.
void resolve_join_aliases(Query* query);

// Also merges each uncertain EXISTS or IN that WHERE simply requires.
FromList flatten_from(Query* query);

Bitmapset* relations_of_unit(void* unit);

// The relations outside the unit that its LATERAL items refer to.
Bitmapset* lateral_needs(List* range_table, void* unit);

}  // namespace rimppd::pg
