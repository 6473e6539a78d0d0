#pragma once

#include "core/scores/error_bars.h"

namespace rimppd {

struct RankInterval {
  int best;
  int worst;
};

// Returns an interval for each item's true rank. `bars` must be at the same level.
std::vector<RankInterval> rank_intervals(const ScoreFit& fit, const ErrorBars& bars, double level);

}  // namespace rimppd
