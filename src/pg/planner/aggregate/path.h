// Turns the rewriter's marker into the plan node that solves sessions.
#pragma once

#include "pg/scan_spec.h"

namespace rimppd::pg {

Node* make_scan_marker(Oid schema, const ScanSpec& spec, const Query* sessions, List* expressions);

void install_path_hook();

}  // namespace rimppd::pg
