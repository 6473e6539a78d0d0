// The solvers that give an unbiased estimate. When work runs out they return what they have.
#pragma once

#include "core/intervals/interval.h"
#include "core/request/answer.h"
#include "core/request/request.h"
#include "core/support/effort.h"

namespace rimppd {

Answer solve_rejection(const Request& request, const Settings& settings, Effort& effort);
Answer solve_guided(const Request& request, const Settings& settings, Effort& effort);

// Returns independent replicates of the estimate of `guided`. It stops when they reach the wanted
// error, or when `work` is spent.
RunningMean sample_guided(const Request& request, const Settings& settings, Random random,
                          double work);

// Returns whether the event can hold only if some pattern matches, which `guided` needs.
bool can_guide(const Event& event);

}  // namespace rimppd
