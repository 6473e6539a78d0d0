// The paper's approximate solvers, for unions under Mallows.
#pragma once

#include "core/request/answer.h"
#include "core/request/request.h"
#include "core/support/effort.h"

namespace rimppd {

// Runs the one that the settings name.
Answer solve_amp(const Request& request, const Settings& settings, Effort& effort);

}  // namespace rimppd
