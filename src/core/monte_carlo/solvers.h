// The solvers that give an unbiased estimate. When work runs out they return what they have.
#pragma once

#include "core/intervals/interval.h"
#include "core/request/answer.h"
#include "core/request/request.h"
#include "core/support/effort.h"

namespace rimppd {

Answer solve_rejection(const Request& request, const Settings& settings, Effort& effort);
Answer solve_guided(const Request& request, const Settings& settings, Effort& effort);

// Observations of `guided` for a fixed amount of work, or until they reach the wanted error.
RunningMean sample_guided(const Request& request, const Settings& settings, Random random,
                          double work);

// Whether the event requires some pattern to match.
bool can_guide(const Event& event);

}  // namespace rimppd
