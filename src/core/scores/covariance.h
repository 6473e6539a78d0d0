// The statistical errors of a solution.
#pragma once

#include "core/scores/solution.h"
#include "core/stored/score_fit.h"

namespace rimppd {

// Sets the fit's `persons`, `covariance` and `robust_covariance`.
void estimate_errors(const Contests& contests, const Solution& solution, ScoreFit& fit);

}  // namespace rimppd
