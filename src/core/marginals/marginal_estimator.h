#pragma once

#include "core/marginals/marginal_tables.h"
#include "core/request/answer.h"

namespace rimppd {

// A mean of independent draws, or a weighted sum of such means. It is exact if `largest_step` is 0.
struct MeanWithVariance {
  void add(const MeanWithVariance& other, double weight);
  Estimate estimate() const;

  double value = 0;
  double variance = 0;      // of the value
  double largest_step = 0;  // the most that one draw can move it
};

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
  void sample();
  std::optional<double> exact_at_rank(Position item, uint32_t rank);

  Distribution model_;
  MarginalTables tables_;
  uint64_t seed_;
  double draws_;
  // Counts of draws.
  Metered<double> at_rank_;
  Metered<double> before_;
};

}  // namespace rimppd
