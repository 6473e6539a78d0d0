// Importance sampling from a plain model, given that its ranking keeps a partial order.
//
// Drawing rankings and rejecting those that break the order is hopeless if the order is unlikely.
// A particle is instead built so that it keeps the order, and carries a weight that corrects for
// how it was built. A run draws a set of particles, in blocks of kLanes. Their mean weight is an
// unbiased estimate of the order's probability. A particle that is picked in proportion to its
// weight is nearly a draw from the conditional distribution: the bias is of the order of one over
// the run's effective sample size.
#pragma once

#include <memory>

#include "core/model/distribution.h"

namespace rimppd {

class Particles {
 public:
  virtual ~Particles() = default;

  // Draws new particles. Returns the logarithm of the estimate of the order's probability.
  virtual double run(Random& random) = 0;
  virtual double work_per_run() const = 0;

  // These two need `keeps_rankings`, and a run whose estimate was above 0.
  virtual double effective_sample_size() const = 0;
  // Returns the ranking of one particle, which is picked in proportion to its weight.
  virtual Ranking pick(Random& random) = 0;
};

// Returns the kind of particles that suits the model and the order, which must be transitively
// closed. Without `keeps_rankings` they only estimate the probability, which is cheaper.
std::unique_ptr<Particles> particles_for(const Distribution& model, const std::vector<Edge>& order,
                                         int blocks, bool keeps_rankings);

// Returns Kish's effective sample size, (sum of w)^2 / sum of w^2. It is roughly the number of
// unweighted draws that would be as precise, provided that the weighted ones are independent.
double effective_sample_size_of(std::span<const double> weights);

}  // namespace rimppd
