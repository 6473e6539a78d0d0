// A view, subquery or WITH query may return prefers or rank_of, or use one in its WHERE. The
// rewriter needs those calls in the query that answers them, so it merges such a query into its
// *reader*, the query that has it in FROM:
//
//   SELECT probability(*) FROM (SELECT rank_of(model, 'a') AS r FROM polls) v WHERE v.r = 1
//   SELECT probability(*) FROM polls WHERE rank_of(model, 'a') = 1
//
// A subquery that cannot be merged stays. It is refused later, unless the possible-worlds path
// evaluates it.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Merges throughout the statement, in place. It leaves the arguments of value calls alone where it
// can, since the possible-worlds path takes them as they are.
void merge_uncertain_subqueries(Query* statement);

// Merges within the subqueries of one such argument.
void merge_subqueries_in(Node* argument);

}  // namespace rimppd::pg
