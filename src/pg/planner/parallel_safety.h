#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Whether each parallel worker can run the session side and the scan's expressions by itself, and
// get the very same rows as the others.
bool can_run_in_workers(Query* sessions, List* expressions);

}  // namespace rimppd::pg
