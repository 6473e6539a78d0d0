#pragma once

#include "core/model/distribution.h"
#include "core/support/bits.h"
#include "core/support/memory.h"

namespace rimppd {

// Under every plain kind, the next item from the top depends only on the set of those above it.
class NextItem {
 public:
  explicit NextItem(const Distribution& model);

  // For each item, the probability that it comes next. It is 0 only if that is impossible. The
  // result lasts until the next call.
  std::span<const double> operator()(BitSet drawn);

 private:
  void after(const Mallows& model, BitSet drawn);
  void after(const Rim& model, BitSet drawn);
  void after(const PlackettLuce& model, BitSet drawn);
  void after(const Composite& model, BitSet drawn);

  Distribution model_;
  MallowsTables tables_{0, 0};
  // Under a RIM, per step and slot: that it takes the slot, and a later one, given no earlier one.
  Metered<std::pair<double, double>> hazards_;
  std::vector<double> chances_;
};

}  // namespace rimppd
