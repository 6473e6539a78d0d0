#include "core/exact/down_sets.h"

#include <cmath>

#include "core/exact/layer.h"
#include "core/support/bits.h"

namespace rimppd {

// Builds the ranking from the top. If item i comes right after the set S, then its insertion slot s
// is the number of items of S at smaller positions. So, for each i whose predecessors in the order
// all lie in S,
//   weight(S + i) += weight(S) * P(step i takes slot s),
// and the weight of the full set is the probability. Under Mallows the factor is phi^(i - s)
// divided by a normaliser of step i. The normalisers are applied once, through `log_scale`, because
// they would make sets of one size differ by hundreds of orders of magnitude. Each layer is also
// divided by its largest weight, to avoid underflow.
double log_probability_by_down_sets(const Distribution& model, const PartialOrder& order,
                                    Effort& effort) {
  const int size = model.size();
  const size_t width = words_for_bits(size);
  Metered<uint64_t> predecessors(size * width);
  for (const auto [a, b] : order.pairs) set_bit(predecessors, 64 * b * width + a);
  const MallowsTables tables =
      model.has_phi() ? MallowsTables(size, model.phi()) : MallowsTables(0, 0);
  const auto factor = [&](int item, int slot) {
    return model.visit_inserting([&](const Mallows& /*kind*/) { return tables.power[item - slot]; },
                                 [&](const Rim& rim) { return rim.slots(item)[slot]; });
  };

  std::vector<uint64_t> set(width);
  Layer<uint64_t> layer;
  Layer<uint64_t> next;
  layer.add(set, 1);
  double log_scale = model.has_phi() ? -log_normalisers(size, model.phi()).back() : 0;
  for (int drawn = 0; drawn < size; drawn++) {
    const double heaviest = std::ranges::max(layer.weights);
    log_scale += std::log(heaviest);
    for (uint32_t id = 0; id < layer.size(); id++) {
      effort.spend(size * (1 + width));
      std::ranges::copy(layer.states[id], set.begin());
      for (int item = 0, slot = 0; item < size; item++) {
        if (has_bit(set, item)) {
          slot++;
          continue;
        }
        uint64_t missing = 0;
        for (size_t w = 0; w < width; w++) missing |= predecessors[item * width + w] & ~set[w];
        const double weight = missing == 0 ? layer.weights[id] / heaviest * factor(item, slot) : 0;
        if (weight == 0) continue;
        effort.spend(25);
        set_bit(set, item);
        next.add(set, weight);
        clear_bit(set, item);
      }
    }
    if (next.size() == 0) return -std::numeric_limits<double>::infinity();
    std::swap(layer, next);
    next.clear();
  }
  return log_scale + std::log(layer.weights[0]);
}

}  // namespace rimppd
