#include "core/enumeration/next_item.h"

#include "core/support/assert.h"

namespace rimppd {

NextItem::NextItem(const Distribution& model) : model_(model), chances_(model.size()) {
  if (!model.inserts_items()) return;
  model.visit_inserting(
      [&](const Mallows& mallows) { tables_ = MallowsTables(mallows.size, mallows.phi); },
      [&](const Rim& rim) {
        hazards_.resize(Rim::row_start(rim.size));
        for (int step = 0; step < rim.size; step++) {
          double later = 0;
          for (int slot = step; slot >= 0; slot--) {
            const double here = rim.slots(step)[slot];
            if (here + later > 0)
              hazards_[Rim::row_start(step) + slot] = {here / (here + later),
                                                       later / (here + later)};
            later += here;
          }
        }
      });
}

void NextItem::after(const Mallows& model, BitSet drawn) {
  const double scale = 1 / tables_.power_sum[model.size - count_bits_below(drawn, model.size)];
  for (int item = 0, passed = 0; item < model.size; item++) {
    if (has_bit(drawn, item)) continue;
    chances_[item] = std::max(scale * tables_.power[passed++], model.phi > 0 ? kNegligible : 0);
  }
}

// An item comes next if it takes the first slot that is open to it, and no later item does.
void NextItem::after(const Rim& model, BitSet drawn) {
  double is_left_alone = 1;
  for (int item = model.size - 1, above = count_bits_below(drawn, model.size); item >= 0; item--) {
    if (has_bit(drawn, item)) {
      above--;
      continue;
    }
    const auto [takes, passes] = hazards_[Rim::row_start(item) + above];
    chances_[item] =
        takes > 0 && is_left_alone > 0 ? std::max(takes * is_left_alone, kNegligible) : 0;
    is_left_alone =
        passes > 0 && is_left_alone > 0 ? std::max(is_left_alone * passes, kNegligible) : 0;
  }
}

void NextItem::after(const PlackettLuce& model, BitSet drawn) {
  double left = 0;
  for (int item = 0; item < model.size; item++)
    left += chances_[item] = has_bit(drawn, item) ? 0 : (*model.worths)[item];
  for (double& chance : chances_) chance /= left;
}

void NextItem::after(const Composite& /*model*/, BitSet /*drawn*/) {
  RIMPPD_ASSERT(!model_.is_composite());
}

std::span<const double> NextItem::operator()(BitSet drawn) {
  std::ranges::fill(chances_, 0);
  model_.visit([&](const auto& kind) { after(kind, drawn); });
  return chances_;
}

}  // namespace rimppd
