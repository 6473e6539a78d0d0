// Any plain model can be drawn from the top, one item at a time. Under each kind, the distribution
// of the next item depends only on the *set* of the items above it, and not on their order. That is
// what lets a dynamic programme go through the 2^n sets of items instead of the n! rankings.
// next_item.cpp gives the reason for each kind.
#pragma once

#include "core/model/distribution.h"
#include "core/support/bits.h"
#include "core/support/memory.h"

namespace rimppd {

// Computes the distribution of the next item of a plain model.
class NextItem {
 public:
  explicit NextItem(const Distribution& model);

  // Returns, for each item, the probability that it comes next after the items in `drawn`. That
  // is 0 only if it is impossible: a tiny one is raised to kNegligible. The result lasts until
  // the next call.
  std::span<const double> operator()(BitSet drawn);

 private:
  void fill_in(const Mallows& model, BitSet drawn);
  void fill_in(const Rim& model, BitSet drawn);
  void fill_in(const PlackettLuce& model, BitSet drawn);

  Distribution model_;
  MallowsTables tables_{0, 0};  // under Mallows
  // Under a RIM, for each step and slot, laid out like the rows: the probabilities that the step
  // takes this slot, and that it takes a later one, given that it takes no earlier one.
  Metered<std::pair<double, double>> hazards_;
  std::vector<double> probabilities_;
};

}  // namespace rimppd
