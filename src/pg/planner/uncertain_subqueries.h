#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Merges each plain view, subquery or WITH query whose columns or rows are uncertain into the query
// that reads it, throughout the statement. Any other is left to be refused.
void merge_uncertain_subqueries(Query* statement);

}  // namespace rimppd::pg
