#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

extern const CustomScanMethods kSessionScanMethods;

void register_session_scan();

}  // namespace rimppd::pg
