#pragma once

#include <optional>

#include "core/dispatch/solver_table.h"

namespace rimppd {

Answer solve_auto(const Request& request, const Settings& settings, Effort& effort);
Answer solve_exact(const Request& request, const Settings& settings, Effort& effort);

Answer solve_partial_order(const Request& request, const Settings& settings, Effort& effort);

// The two halves of that solver.
std::optional<Answer> try_down_sets(const Request& request, Effort& effort);
Answer sample_partial_order(const Request& request, const Settings& settings, Effort& effort);

// The part of `auto` that certifies. Nothing if that is unpromising, or the effort runs out.
std::optional<Answer> try_certifying(const Request& request, const Settings& settings,
                                     Effort& effort);

}  // namespace rimppd
