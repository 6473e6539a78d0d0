// The solvers that choose among other methods: `auto`, `exact` and `partial_order`.
#pragma once

#include <optional>

#include "core/dispatch/solver_table.h"

namespace rimppd {

// Certifies the answer if that is cheap enough, and otherwise estimates it.
Answer solve_auto(const Request& request, const Settings& settings, Effort& effort);
// Certifies the answer, or throws once the solvers that it tries have run out of work or memory.
Answer solve_exact(const Request& request, const Settings& settings, Effort& effort);

// Runs the solvers that `auto` expects to certify the request. Returns nothing if none is
// promising, or if they run out of work or memory.
std::optional<Answer> try_certifying(const Request& request, const Settings& settings,
                                     Effort& effort);

// Solver `partial_order`, and its exact and sampled methods, from partial_order.cpp. The event must
// be a partial order.
Answer solve_partial_order(const Request& request, const Settings& settings, Effort& effort);
std::optional<Answer> try_down_sets(const Request& request, Effort& effort);
Answer sample_partial_order(const Request& request, const Settings& settings, Effort& effort);

}  // namespace rimppd
