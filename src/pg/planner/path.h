// Turns the rewriter's marker into the plan node that solves sessions.
#pragma once

#include "pg/scan_spec.h"

namespace rimppd::pg {

// Whether each parallel worker can run the session side and the expressions by itself, and get
// the same rows as the others.
bool can_run_in_workers(const Query* sessions, List* expressions);

Node* make_scan_marker(Oid schema, const ScanSpec& spec, const Query* sessions, List* expressions);

void install_path_hook();

}  // namespace rimppd::pg
