// Turns the rewriter's marker (see rewrite.h) into the plan node that solves sessions.
#pragma once

#include "pg/scan_spec.h"

namespace rimppd::pg {

// Builds the marker, for the WHERE of a query whose relation 1 is `sessions`.
Node* make_scan_marker(Oid schema, const ScanSpec& spec, const Query* sessions, List* expressions);

void install_path_hook();

}  // namespace rimppd::pg
