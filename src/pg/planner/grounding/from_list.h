// Flattens a FROM and a WHERE into a cross product under a list of conditions, so that later steps
// can divide the FROM items among several queries. For example,
//
//   FROM (a JOIN b ON a.x = b.x) LEFT JOIN c ON c.y = b.y WHERE p AND q
//
// has the conditions a.x = b.x, p and q, and two *units*: a, and b LEFT JOIN c ON c.y = b.y. A unit
// is a FROM item that cannot be divided: a relation, a FULL join, or a LEFT or RIGHT join with only
// the relations that it needs.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

struct FromList {
  List* range_table;
  List* units;  // RangeTblRefs and JoinExprs
  List* conditions;
};

// Replaces the columns of joins by those of the joined relations, throughout the query.
void resolve_join_aliases(Query* query);

// Flattens the query's join tree, which it changes on the way. An uncertain EXISTS or IN that is
// one of the conditions becomes a join. That may repeat rows, which is harmless: a session counts
// once however many of its rows qualify, and a subquery is only asked whether it has a row.
FromList flatten_from(Query* query);

// Refuses if one of the query's FROM items is uncertain, which means that
// uncertain_subqueries.cpp could not merge it.
void refuse_unmerged_subqueries(const Query* query);

Bitmapset* relations_of_unit(void* unit);

// Returns the relations outside the unit that its LATERAL items refer to.
Bitmapset* lateral_needs(List* range_table, void* unit);

}  // namespace rimppd::pg
