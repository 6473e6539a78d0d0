// Solver `subsets`: a dynamic programme over sets of items, for any plain model.
//
// It builds the ranking from the top. The next item's probability depends only on the set S of the
// items above it, and the event depends on their order only through the matcher's phase (see
// matcher.h). So a state is a phase and a set:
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
        last_items_(matcher_.width()),
        last_items_at_cut_(matcher_.width()) {}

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
  // Finds the labels that have one item or cut left outside the set in `state_`, and returns them.
  LabelSet find_last_items(int drawn, std::span<uint64_t> last_items) {
    effort_.spend(2 * size_ * last_items.size());
    matcher_.find_last_items(drawn, last_items, [&](auto count) {
      for (int item = 0; item < size_; item++)
        count(matcher_.letter_of_item()[item], static_cast<int>(!has_bit(state_, item)));
    });
    return last_items;
  }

  // Follows each draw from the state in `state_`, and then the cut that comes after it, if any.
  void expand(int drawn, double weight) {
    const auto phase = static_cast<Matcher::Phase>(state_.back());
    const auto cut = std::ranges::find(matcher_.cuts(), drawn + 1, &Matcher::Cut::items_before);
    const std::span<const double> probabilities = next_item_(state_);
    find_last_items(drawn, last_items_);
    for (int item = 0; item < size_; item++) {
      if (probabilities[item] == 0) continue;
      effort_.spend(40);
      set_bit(state_, item);
      Matcher::Phase next = matcher_.step(phase, matcher_.letter_of_item()[item], last_items_);
      if (next >= Matcher::kStart && cut != matcher_.cuts().end())
        next = matcher_.step(next, cut->letter, find_last_items(drawn, last_items_at_cut_));
      if (next != Matcher::kRejected) add_child(next, weight * probabilities[item]);
      clear_bit(state_, item);
    }
  }

  void add_child(Matcher::Phase phase, double weight) {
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
  std::vector<uint64_t> last_items_at_cut_;
  Layer<uint64_t> next_;
  double satisfied_ = 0;
  double unresolved_mass_ = 0;  // bounds what was lost to underflow
};

}  // namespace

Answer solve_subsets(const Request& request, const Settings& /*settings*/, Effort& effort) {
  return certified(Subsets(request, effort).run(), Solver::kSubsets);
}

}  // namespace rimppd
