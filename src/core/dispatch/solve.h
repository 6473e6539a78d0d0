#pragma once

#include "core/dispatch/solver_table.h"

namespace rimppd {

// The probability of the request's event, by the solver that the settings name.
Answer solve(const Request& request, const Settings& settings);

// False if no ranking that the model allows satisfies the event. An answer of 0 leaves that open
// if it is an estimate or has underflowed. True if deciding would take long.
bool is_possible(const Request& request, const Settings& settings);

}  // namespace rimppd
