// The approximate solvers of "the paper", for a union of patterns under Mallows. That is Ping,
// Stoyanovich and Kimelfeld, "Supporting Hard Queries over Probabilistic Preferences" (2020).
#pragma once

#include "core/request/answer.h"
#include "core/request/request.h"
#include "core/support/effort.h"

namespace rimppd {

// Runs is_amp, mis_amp, mis_amp_lite or mis_amp_adaptive, whichever the settings name.
Answer solve_amp(const Request& request, const Settings& settings, Effort& effort);

}  // namespace rimppd
