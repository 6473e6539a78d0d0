#pragma once

#include <span>

#include "core/support/sequence_table.h"

namespace rimppd {

// One layer of a dynamic programme: distinct states, each with a weight, which is usually the
// probability of reaching it. Adding a state again adds to its weight.
template <class T>
struct Layer {
  void add(std::span<const T> state, double weight) {
    const auto [id, is_new] = states.add(state);
    if (is_new) {
      weights.push_back(weight);
    } else {
      weights[id] += weight;
    }
  }

  void clear() {
    states.clear();
    weights.clear();
  }

  uint32_t size() const { return states.size(); }

  SequenceTable<T> states;
  Metered<double> weights;
};

}  // namespace rimppd
