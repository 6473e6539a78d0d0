// The way in for callers that have a request to answer.
#pragma once

#include <optional>

#include "core/dispatch/solver_table.h"

namespace rimppd {

// Returns whether the event is certain or impossible, or the model has only one ranking. The centre
// then decides the answer, and no solver is needed.
bool is_trivial(const Request& request);

// Returns the probability of the request's event, by the solver that the settings name.
Answer solve(const Request& request, const Settings& settings);
// Does the same, and adds the work of certifying to `effort`.
Answer solve(const Request& request, const Settings& settings, Effort& effort);

// Returns the answer that `auto` would certify, and never samples. Returns nothing if no solver is
// promising, or if they run out of work or memory.
std::optional<Answer> certify_within(const Request& request, const Settings& settings,
                                     Effort& effort);

// Returns whether some ranking that the model allows satisfies the event. A probability of 0 does
// not tell, if it is an estimate or has underflowed. If deciding would take long, it returns true.
bool is_possible(const Request& request, const Settings& settings);

}  // namespace rimppd
