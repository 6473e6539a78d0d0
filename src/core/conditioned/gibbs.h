#pragma once

#include "core/model/distribution.h"
#include "core/support/memory.h"

namespace rimppd {

// A Gibbs sampler for a model that inserts items, on condition of a closed order. Each move takes
// one item out, and puts it back at a place that is drawn given all the others.
class Gibbs {
 public:
  Gibbs(const Distribution& model, std::span<const Edge> order);

  // Of one call of mix, which runs for long enough that the order's items forget their places.
  static double work(int size, std::span<const Edge> order);

  // The ranking must be possible, and keep the order.
  void mix(Ranking& ranking, Random& random);

 private:
  double chance(Position item, int slot) const { return rows_[Rim::row_start(item) + slot]; }
  void move(Ranking& ranking, int from, Random& random);

  int size_;
  int sweeps_;
  Metered<double> rows_;
  Metered<uint8_t> is_ordered_;  // per pair
  std::vector<int> slots_;
  std::vector<double> weights_;
};

}  // namespace rimppd
