#pragma once

#include <memory>

#include "core/model/distribution.h"

namespace rimppd {

// Weighted rankings of a plain model that all keep an order.
class Particles {
 public:
  Particles() = default;
  virtual ~Particles() = default;
  Particles(const Particles&) = delete;
  Particles& operator=(const Particles&) = delete;

  // Draws them anew, and returns the logarithm of an unbiased estimate of the order's probability.
  virtual double run(Random& random) = 0;
  virtual double work_per_run() const = 0;

  // After a run that kept rankings: how many independent draws they are worth, and one by weight.
  virtual double effective_count() const = 0;
  virtual Ranking pick(Random& random) = 0;
};

// `order` must be closed. There are kLanes particles to a block.
std::unique_ptr<Particles> particles_for(const Distribution& model, const std::vector<Edge>& order,
                                         int blocks, bool keeps_rankings);

// (sum of w)^2 / sum of w^2.
double effective_count_of(std::span<const double> weights);

}  // namespace rimppd
