// Solver subsets: draws any plain model from the top. A state is a phase and the set of items
// drawn:
//   weight(step(phase, i), S + i) += weight(phase, S) * P(i comes next | S).
// States end as soon as the event is decided, so a condition on the first ranks is cheap with any
// number of items.
#include "core/enumeration/next_item.h"
#include "core/exact/layer.h"
#include "core/exact/solvers.h"
#include "core/pattern/matcher.h"

namespace rimppd {
namespace {

class Subsets {
 public:
  Subsets(const Request& request, Effort& effort)
      : size_(request.model.size()),
        effort_(effort),
        next_item_(request.model),
        matcher_(request.event, size_, Matcher::Mode::kEager, effort),
        state_(words_for_bits(size_) + 1),
        last_items_(matcher_.width()) {}

  Interval run() {
    Layer<uint64_t> layer;
    layer.add(state_, 1);
    for (int drawn = 0; layer.size() > 0; drawn++) {
      for (uint32_t id = 0; id < layer.size(); id++) {
        std::ranges::copy(layer.states[id], state_.begin());
        expand(drawn, layer.weights[id]);
      }
      std::swap(layer, next_);
      next_.clear();
    }
    return {satisfied_, satisfied_ + unresolved_mass_};
  }

 private:
  // The labels with one item or cut left.
  std::vector<uint64_t>& find_last_items(int drawn) {
    effort_.spend(2 * size_ * last_items_.size());
    matcher_.find_last_items(
        drawn,
        [&](auto count) {
          for (int item = 0; item < size_; item++)
            count(matcher_.letter_of_item()[item], static_cast<int>(!has_bit(state_, item)));
        },
        last_items_);
    return last_items_;
  }

  void expand(int drawn, double weight) {
    const auto phase = static_cast<Matcher::Phase>(state_.back());
    const auto cut = std::ranges::find(matcher_.cuts(), drawn + 1, &Matcher::Cut::items_before);
    const std::span<const double> chances = next_item_(state_);
    before_draw_ = find_last_items(drawn);
    for (int item = 0; item < size_; item++) {
      if (chances[item] == 0) continue;
      effort_.spend(40);
      set_bit(state_, item);
      Matcher::Phase next = matcher_.step(phase, matcher_.letter_of_item()[item], before_draw_);
      if (next >= Matcher::kStart && cut != matcher_.cuts().end())
        next = matcher_.step(next, cut->letter, find_last_items(drawn));
      if (next != Matcher::kRejected) reach(next, weight * chances[item]);
      clear_bit(state_, item);
    }
  }

  void reach(Matcher::Phase phase, double weight) {
    if (weight <= kNegligible) {
      unresolved_mass_ += kNegligible;
    } else if (phase == Matcher::kAccepted) {
      satisfied_ += weight;
    } else {
      state_.back() = phase;
      next_.add(state_, weight);
    }
  }

  int size_;
  Effort& effort_;
  NextItem next_item_;
  Matcher matcher_;
  std::vector<uint64_t> state_;  // the set, and then the phase
  std::vector<uint64_t> last_items_;
  std::vector<uint64_t> before_draw_;
  Layer<uint64_t> next_;
  double satisfied_ = 0;
  double unresolved_mass_ = 0;
};

}  // namespace

Answer solve_subsets(const Request& request, const Settings& /*settings*/, Effort& effort) {
  return certified(Subsets(request, effort).run(), Solver::kSubsets);
}

}  // namespace rimppd
