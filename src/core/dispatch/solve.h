#pragma once

#include <optional>

#include "core/dispatch/solver_table.h"

namespace rimppd {

// The probability of the request's event, by the solver that the settings name.
Answer solve(const Request& request, const Settings& settings);
// The same, and it adds the work of certifying to `effort`.
Answer solve(const Request& request, const Settings& settings, Effort& effort);

// The answer that `auto` would certify. Nothing if that is unpromising, or the effort runs out.
std::optional<Answer> certify_within(const Request& request, const Settings& settings,
                                     Effort& effort);

// False if no ranking that the model allows satisfies the event. An answer of 0 leaves that open
// if it is an estimate or has underflowed. True if the model is large and deciding would take long.
bool is_possible(const Request& request, const Settings& settings);

}  // namespace rimppd
