// The executor checks the privileges of the range table entries that reach the plan. The rewriter
// merges, copies and blanks entries, and one that it loses may be a view's only check. So every
// check is collected before any rewriting, and attached to the top query afterwards.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Returns range table entries that are checked but never scanned: one for each table and view that
// the statement names, except in a WITH query that nothing reads.
List* collect_privilege_checks(Query* statement);

}  // namespace rimppd::pg
