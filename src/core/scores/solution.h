// The solver of one Plackett-Luce model, for fit_scores, fit_features and fit_model.
#pragma once

#include "core/scores/newton.h"
#include "core/scores/win_graph.h"

namespace rimppd {

// The maximum of the likelihood wherever that is finite, and finite values for the rest.
struct Solution {
  explicit Solution(const Contests& contests);

  WinGraph graph;
  std::vector<double> values;  // by parameter; the scores average 0
  bool has_converged = true;

  // These are by feature. An aliased one is determined by the items and the features before it, and
  // its coefficient is 0. A separating one would have an infinite coefficient.
  std::vector<double> scales;  // the root mean square of its spread, where that is not 0
  std::vector<bool> is_aliased;
  std::vector<bool> separates;

  // What was maximised within the groups, and across them. The errors follow from these.
  Unknowns within;
  Unknowns across;

 private:
  void solve_within_groups(const Contests& contests);
  void restrain_separation(const Contests& contests, const Ascent& ascent);
  void place_groups(const Contests& contests);
};

// Returns the variance of the prior on where a set of items with these scores stands as a whole.
// Its standard deviation exceeds every score, so the prior alone never makes an order look sure.
double vague_variance(std::span<const double> scores);

}  // namespace rimppd
