#include "core/enumeration/next_item.h"

#include "core/support/assert.h"

namespace rimppd {

NextItem::NextItem(const Distribution& model) : model_(model), probabilities_(model.size()) {
  if (!model.inserts_items()) return;
  model.visit_inserting(
      [&](const Mallows& mallows) { tables_ = MallowsTables(mallows.size, mallows.phi); },
      [&](const Rim& rim) {
        hazards_.resize(Rim::row_start(rim.size));
        for (int step = 0; step < rim.size; step++) {
          double later = 0;
          for (int slot = step; slot >= 0; slot--) {
            const double here = rim.slots(step)[slot];
            const double total = here + later;
            if (total > 0) hazards_[Rim::row_start(step) + slot] = {here / total, later / total};
            later = total;
          }
        }
      });
}

// The remaining items follow a Mallows model of their own. Taking the j-th of them next, counted
// from 0 by position, makes j inversions, so its probability is proportional to phi^j.
void NextItem::fill_in(const Mallows& model, BitSet drawn) {
  const double scale = 1 / tables_.power_sum[model.size - count_bits_below(drawn, model.size)];
  for (int item = 0, passed = 0; item < model.size; item++) {
    if (has_bit(drawn, item)) continue;
    probabilities_[item] =
        std::max(scale * tables_.power[passed++], model.phi > 0 ? kNegligible : 0);
  }
}

// The drawn items are at the top exactly when they took certain slots, and each remaining item went
// below the drawn ones that were inserted before it. If those are `above` in number, all that is
// known of a remaining item is that its slot is at least `above`, and the steps are still
// independent. It is the best of the remaining items if it takes exactly that slot, and no later
// remaining item takes its own first slot. So the loop runs from the last step backwards.
void NextItem::fill_in(const Rim& model, BitSet drawn) {
  double unbeaten = 1;  // the probability that no later item takes its first slot
  for (int item = model.size - 1, above = count_bits_below(drawn, model.size); item >= 0; item--) {
    if (has_bit(drawn, item)) {
      above--;
      continue;
    }
    const auto [takes, passes] = hazards_[Rim::row_start(item) + above];
    probabilities_[item] = takes > 0 && unbeaten > 0 ? std::max(takes * unbeaten, kNegligible) : 0;
    unbeaten = passes > 0 && unbeaten > 0 ? std::max(unbeaten * passes, kNegligible) : 0;
  }
}

// By definition, each remaining item comes next in proportion to its worth.
void NextItem::fill_in(const PlackettLuce& model, BitSet drawn) {
  double total = 0;
  for (int item = 0; item < model.size; item++)
    total += probabilities_[item] = has_bit(drawn, item) ? 0 : (*model.worths)[item];
  for (double& probability : probabilities_) probability /= total;
}

std::span<const double> NextItem::operator()(BitSet drawn) {
  std::ranges::fill(probabilities_, 0);
  model_.visit([&](const PlainKind auto& kind) { fill_in(kind, drawn); },
               [&](const Composite& /*kind*/) { RIMPPD_ASSERT(!model_.is_composite()); });
  return probabilities_;
}

}  // namespace rimppd
