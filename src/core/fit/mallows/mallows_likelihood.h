#pragma once

#include <optional>
#include <vector>

#include "core/fit/sample/tiers.h"

namespace rimppd {

// The probability of an observation under a Mallows model: that of all the complete rankings that
// agree with it.
class MallowsLikelihood {
 public:
  MallowsLikelihood(const Ranking& centre, double phi);

  // Exact if the observation covers every item. So it is for two items. Other subsets are
  // approximated: with ties, as a Mallows model of their own with the same normalised phi.
  double log_quick(const Tiers& tiers);

  // Sums over the places of the unlisted items, which costs exact_work.
  double log_exact(const Tiers& tiers);
  static double exact_work(const Tiers& tiers, int item_count);

  // Under that last assumption.
  double expected_distance(const Tiers& tiers);

 private:
  // The model for some number of listed items.
  struct Level {
    double log_phi;
    std::vector<double> log_normalisers;
    std::vector<double> expected_distances;
  };
  const Level& level(int size);
  const MallowsTables& tables();
  double log_of_chain(const Tiers& tiers);

  Places position_of_;
  double phi_;
  std::vector<Level> levels_;  // by size; empty until needed
  std::optional<MallowsTables> tables_;
  std::vector<std::pair<int, int>> chain_;
  std::vector<double> weights_;
};

}  // namespace rimppd
