// A Gibbs sampler for an insertion model (Mallows or a RIM), given a partial order.
//
// A move takes one item out of a ranking, and puts it back at a place that is drawn from its exact
// conditional distribution, given the sequence of all the other items and given the order. So a
// move keeps the order, and leaves the conditional distribution of rankings unchanged. A sweep
// moves every item once. Repeated sweeps bring a ranking from a poor sampler closer to that
// distribution. Their number is fixed, and convergence is not tested, so the result is approximate.
#pragma once

#include "core/model/distribution.h"
#include "core/support/memory.h"

namespace rimppd {

class Gibbs {
 public:
  Gibbs(const Distribution& model, std::span<const Edge> order);

  // Returns the work of one call of mix(), for a model of `size` items.
  static double work(int size, std::span<const Edge> order);

  // Runs all the sweeps. The ranking must have a positive probability, and keep the order.
  void mix(Ranking& ranking, Random& random);

 private:
  double chance(Position item, int slot) const { return rows_[Rim::row_start(item) + slot]; }
  void move(Ranking& ranking, int from, Random& random);

  int size_;
  int sweeps_;
  Metered<double> rows_;         // per step and slot: the model's probability
  Metered<uint8_t> is_ordered_;  // per pair of items: whether the order compares them
  std::vector<int> slots_;       // per item: the slot that gives it its current place
  std::vector<double> weights_;  // per place: the relative probability of moving there
};

}  // namespace rimppd
