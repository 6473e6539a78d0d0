#pragma once

#include "core/dispatch/solve.h"
#include "core/top_k/top_k.h"

namespace rimppd::pg {

void define_settings();

// A solver may use half of rimppd.memory_limit.
Settings solver_settings();

// An eighth of rimppd.memory_limit: the room for each of a scan's four stores.
size_t store_bytes();

Pruning top_k_pruning();
bool groups_requests();
bool forces_possible_worlds();
int progress_interval_ms();
double solve_cost();

}  // namespace rimppd::pg
