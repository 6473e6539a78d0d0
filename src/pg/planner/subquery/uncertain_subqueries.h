// A view, subquery or WITH query may return prefers or rank_of, or use one in its WHERE. The
// rewriter needs those calls in the query that answers them, so it merges such a query into its
// reader. One that cannot be merged stays, and is later refused, unless the general path evaluates
// it.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Throughout the statement, in place. It leaves the arguments of probability_of and expected_value
// alone where it can, since the general path takes them as they are.
void merge_uncertain_subqueries(Query* statement);

// The same for the subqueries of one such argument.
void merge_subqueries_in(Node* argument);

}  // namespace rimppd::pg
