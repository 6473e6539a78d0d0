// The rimppd.* settings.
#pragma once

#include "core/dispatch/solve.h"
#include "core/top_k/top_k.h"

namespace rimppd::pg {

void define_settings();

// Returns the solvers' settings, in which the memory limit is half of rimppd.memory_limit.
Settings solver_settings();

// Returns an eighth of rimppd.memory_limit, the unit in which stores and caches get their memory.
size_t store_bytes();

// Each of these returns the setting of nearly the same name.
size_t memory_limit();  // in bytes
Pruning top_k_pruning();
bool groups_requests();
bool forces_possible_worlds();
int progress_interval_ms();
double solve_cost();

}  // namespace rimppd::pg
