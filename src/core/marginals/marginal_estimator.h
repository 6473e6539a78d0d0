#pragma once

#include "core/marginals/marginal_tables.h"
#include "core/marginals/place_counts.h"

namespace rimppd {

// The probabilities of all the pairs and ranks of any model: exact where MarginalTables knows them,
// and otherwise shares of one sample.
class MarginalEstimator {
 public:
  MarginalEstimator(const Distribution& model, uint64_t seed, double draws);

  // For an absolute error, at 99% confidence.
  static double draws_for(double error);

  Estimate before(Position a, Position b);
  Estimate at_rank(Position item, uint32_t rank);  // from 1

  // The item's expected points, for points by place. Places past the end of `points` get none.
  MeanWithVariance mean_points(Position item, std::span<const double> points);
  MeanWithVariance mean_rank(Position item);

 private:
  const PlaceCounts& sample();
  std::optional<double> exact_at_rank(Position item, uint32_t rank);

  Distribution model_;
  MarginalTables tables_;
  uint64_t seed_;
  double draws_;
  std::optional<PlaceCounts> places_;
  Metered<double> wins_;  // per pair (a, b): the draws with a before b
};

}  // namespace rimppd
