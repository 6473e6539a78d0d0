// The custom scan's entry points, for the planner and for loading the library.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

extern const CustomScanMethods kSessionScanMethods;

void register_session_scan();

}  // namespace rimppd::pg
