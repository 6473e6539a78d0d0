#pragma once

#include <vector>

#include "core/fit/observation.h"

namespace rimppd {

// The probability of an observation under a Mallows model: that of all the complete rankings that
// agree with it.
class Likelihood {
 public:
  Likelihood(const Ranking& centre, double phi);

  // Exact if the observation covers every item. Otherwise the listed items are taken to follow a
  // Mallows model of their own, with the same normalised phi.
  double log_quick(const Observation& observation);

  // Sums over the places of the unlisted items, which costs exact_work.
  double log_exact(const Observation& observation);
  static double exact_work(const Observation& observation, int item_count);

  // Under the same assumption as log_quick.
  double expected_distance(const Observation& observation);

 private:
  // The model for some number of listed items.
  struct Level {
    double log_phi;
    std::vector<double> log_normalisers;
    std::vector<double> expected_distances;
  };
  const Level& level(int size);

  Places position_of_;
  double phi_;
  std::vector<Level> levels_;  // by size; empty until needed
  std::vector<double> powers_;
  std::vector<double> weights_;
};

}  // namespace rimppd
