#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

constexpr const char* kHintForCounting =
    "To limit how many items come before one, write rank_of(model, item) <= 3. For some or none of "
    "them, use EXISTS or NOT EXISTS.";

// The form that works, for a query that uses prefers or rank_of as if it had a single value.
const char* hint_for(Query* query);

}  // namespace rimppd::pg
