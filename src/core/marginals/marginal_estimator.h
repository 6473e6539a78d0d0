#pragma once

#include "core/marginals/marginal_tables.h"
#include "core/marginals/place_counts.h"

namespace rimppd {

// The probabilities of all the pairs and ranks of any model. They are exact where
// MarginalTables knows them. The others are proportions in one sample of a fixed size, which is
// drawn when it is first needed.
class MarginalEstimator {
 public:
  MarginalEstimator(const Distribution& model, uint64_t seed, double draws);

  // Returns the draws that estimate any probability to within an absolute error, at 99% confidence.
  static double draws_for(double error);

  Estimate before(Position a, Position b);
  Estimate at_rank(Position item, uint32_t rank);  // from 1

  // Returns the item's expected points, where `points` has a number for each place from the top.
  // Places past its end get none.
  MeanWithVariance mean_points(Position item, std::span<const double> points);
  MeanWithVariance mean_rank(Position item);

 private:
  const PlaceCounts& sample();
  std::optional<double> exact_at_rank(Position item, uint32_t rank);

  Distribution model_;
  MarginalTables tables_;
  uint64_t seed_;
  double draws_;
  std::optional<PlaceCounts> counts_;
  Metered<double> wins_;  // at a * size + b, the draws with a before b
};

}  // namespace rimppd
