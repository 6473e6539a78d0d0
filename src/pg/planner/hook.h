#pragma once

namespace rimppd::pg {

// Finds the query levels that have a probabilistic aggregate, and has them rewritten.
void install_planner_hook();

}  // namespace rimppd::pg
