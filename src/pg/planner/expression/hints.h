#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Returns the hint for a query that uses prefers or rank_of as if it had a single value. It guesses
// what the user meant from the query's aggregates, and shows the form that works.
const char* hint_for(Query* query);

}  // namespace rimppd::pg
