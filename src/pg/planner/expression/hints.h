#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// The form that works, for a query that uses prefers or rank_of as if it had a single value.
const char* hint_for(Query* query);

}  // namespace rimppd::pg
