// The probability of an event under any RIM, in time polynomial in the number of items.
//
// Read from the top, a ranking takes the matcher along exactly one path of phases. The items that
// move it are the ranking's top matching. For each accepting path, a programme over the insertions
// keeps a marker for each move and counts the items between the markers. A move by a cut has a
// marker that no item fills; the counts at the end show whether it stands in the right place.
#include <algorithm>

#include "core/exact/certify.h"
#include "core/exact/insertion.h"
#include "core/exact/layer.h"
#include "core/exact/solvers.h"
#include "core/pattern/matcher.h"
#include "core/support/sort_distinct.h"

namespace rimppd {
namespace {

using Phase = Matcher::Phase;

class TopMatching {
 public:
  TopMatching(const Request& request, Effort& effort)
      : size_(request.model.size()),
        slot_probability_(request.model),
        effort_(effort),
        matcher_(request.event, size_, Matcher::Mode::kPlain, effort),
        move_of_item_(size_, kNone) {}

  Interval run() {
    follow(Matcher::kStart, kNone);
    return {satisfied_, satisfied_ + unresolved_mass_};
  }

 private:
  static constexpr int kNone = -1;
  // A state has one count per gap. This bit says that the marker after the gap has its item.
  static constexpr uint16_t kFilled = 0x8000;

  struct Stop {
    Phase phase;
    int cut;                  // the items before the cut that led here, or kNone if an item did
    std::vector<Phase> next;  // by letter
  };

  Phase after(size_t stop, int item) const {
    return path_[stop].next[matcher_.letter_of_item()[item]];
  }
  bool can_move(size_t move, int item) const {
    return path_[move + 1].cut == kNone && after(move, item) == path_[move + 1].phase;
  }

  void follow(Phase phase, int cut) {
    effort_.spend(50 + size_ + 5 * matcher_.letter_count());
    path_.push_back({phase, cut, std::vector<Phase>(matcher_.letter_count(), phase)});
    const std::vector<int> assigned = move_of_item_;
    std::vector<bool> tried(size_);
    if (path_.size() == 1 || cut != kNone || find_item(path_.size() - 2, tried)) {
      std::vector<Phase> targets;
      for (int letter = 1; phase != Matcher::kAccepted && letter < matcher_.letter_count();
           letter++) {
        targets.push_back(path_.back().next[letter] = matcher_.step(phase, letter));
      }
      if (phase == Matcher::kAccepted || matcher_.accepts_at_end(phase)) insert_items();
      sort_distinct(targets);
      for (const Phase target : targets) {
        if (target != phase && target != Matcher::kRejected) follow(target, kNone);
      }
      const int last_cut = std::ranges::max_element(path_, {}, &Stop::cut)->cut;
      for (const auto [items_before, letter] : matcher_.cuts()) {
        const Phase target = path_.back().next[letter];
        if (items_before > last_cut && target != phase && target != Matcher::kRejected)
          follow(target, items_before);
      }
    }
    move_of_item_ = assigned;
    path_.pop_back();
  }

  // Extends a matching of moves to distinct items, to skip the paths that no ranking takes.
  bool find_item(size_t move, std::vector<bool>& tried) {
    for (int item = 0; item < size_; item++) {
      if (tried[item] || !can_move(move, item)) continue;
      tried[item] = true;
      if (move_of_item_[item] == kNone || find_item(move_of_item_[item], tried)) {
        move_of_item_[item] = static_cast<int>(move);
        return true;
      }
    }
    return false;
  }

  void insert_items() {
    last_mover_.assign(path_.size() - 1, 0);
    for (size_t move = 0; move < last_mover_.size(); move++) {
      if (path_[move + 1].cut != kNone) last_mover_[move] = size_;
      for (int item = 0; item < size_; item++) {
        if (can_move(move, item)) last_mover_[move] = item;
      }
    }
    layer_.clear();
    layer_.add(std::vector<uint16_t>(path_.size()), 1);
    for (int item = 0; item < size_ && layer_.size() > 0; item++) {
      for (uint32_t id = 0; id < layer_.size(); id++) {
        insert_item(item, layer_.states[id], layer_.weights[id]);
      }
      std::swap(layer_, next_);
      next_.clear();
    }
    for (uint32_t id = 0; id < layer_.size(); id++) {
      if (other_cuts_are_idle(layer_.states[id])) satisfied_ += layer_.weights[id];
    }
  }

  // Whether so many items lie above and below each cut's marker that it can still end in its place.
  bool has_room_for_cuts(std::span<const uint16_t> state, int inserted) const {
    int above = 0;
    for (size_t gap = 0; gap + 1 < state.size(); gap++) {
      above += (state[gap] & ~kFilled) + static_cast<int>((state[gap] & kFilled) != 0);
      const int cut = path_[gap + 1].cut;
      if (cut != kNone && (above > cut || inserted - above > size_ - cut)) return false;
    }
    return true;
  }

  // Whether each cut that makes no move of the path falls in a gap where it could make none.
  bool other_cuts_are_idle(std::span<const uint16_t> state) const {
    size_t gap = 0;
    int above = 0;  // the items before the gap
    for (const auto [items_before, letter] : matcher_.cuts()) {
      for (; path_[gap].cut != items_before && gap + 1 < state.size(); gap++) {
        const int next =
            above + (state[gap] & ~kFilled) + static_cast<int>((state[gap] & kFilled) != 0);
        if (next > items_before) break;
        above = next;
      }
      if (path_[gap].cut != items_before && path_[gap].next[letter] != path_[gap].phase)
        return false;
    }
    return true;
  }

  void insert_item(int item, std::span<const uint16_t> state, double weight) {
    effort_.spend(state.size() * (20 + state.size()));
    // A marker that no later item can fill needs this one.
    int needy = kNone;
    for (size_t move = 0; move < last_mover_.size(); move++) {
      if ((state[move] & kFilled) != 0 || last_mover_[move] > item) continue;
      if (needy != kNone) return;
      needy = static_cast<int>(move);
    }
    child_.assign(state.begin(), state.end());
    const auto add = [&](int gap, uint16_t change, double chance) {
      if (chance == 0) return;
      if (weight * chance <= kNegligible) {
        unresolved_mass_ += kNegligible;
        return;
      }
      child_[gap] += change;
      if (matcher_.cuts().empty() || has_room_for_cuts(child_, item + 1))
        next_.add(child_, weight * chance);
      child_[gap] -= change;
    };
    int first = 0;
    for (int gap = 0; gap < std::ssize(state); gap++) {
      const bool filled = (state[gap] & kFilled) != 0;
      const int last = first + (state[gap] & ~kFilled);
      if (after(gap, item) == path_[gap].phase) {
        if (needy == kNone) add(gap, 1, slot_probability_(item, first, last));
      } else if (!filled && gap < std::ssize(last_mover_) && can_move(gap, item)) {
        if (needy == kNone || needy == gap) add(gap, kFilled, slot_probability_(item, last, last));
      }
      first = last + static_cast<int>(filled);
    }
  }

  int size_;
  SlotProbability slot_probability_;
  Effort& effort_;
  Matcher matcher_;
  std::vector<Stop> path_;
  std::vector<int> move_of_item_;
  std::vector<int> last_mover_;
  Layer<uint16_t> layer_;
  Layer<uint16_t> next_;
  std::vector<uint16_t> child_;
  double satisfied_ = 0;
  double unresolved_mass_ = 0;
};

}  // namespace

Answer solve_top_matching(const Request& request, const Settings& /*settings*/, Effort& effort) {
  return certified(TopMatching(request, effort).run(), Solver::kGeneral);
}

}  // namespace rimppd
