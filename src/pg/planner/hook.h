#pragma once

namespace rimppd::pg {

// Installs the hook that rewrites a statement's probabilistic aggregates and value calls before
// PostgreSQL plans it.
void install_planner_hook();

}  // namespace rimppd::pg
