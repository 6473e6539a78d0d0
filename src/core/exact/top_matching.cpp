// Computes the probability of any event under a repeated insertion model (RIM). For a fixed event,
// the time is polynomial in the number of items. The idea is that of the top-matching solver of
// Cohen et al. (2018), applied to the matcher's automaton (see matcher.h).
//
// Read from the top, a ranking takes the matcher along exactly one path of phases. A "move" is a
// change of phase, and the items that make the moves are the ranking's "top matching". So the
// event's probability is the sum, over the paths that accept, of the probability of taking that
// path. A ranking takes a path of k moves exactly if it has the form
//   gap 0, marker 0, gap 1, marker 1, ..., marker k - 1, gap k
// where marker g is one item that makes move g, and gap g holds any number of items that leave the
// path's phase g unchanged. For the pattern A -> B, gap 0 has no item of A, marker 0 is an A, gap 1
// has no B, marker 1 is a B, and gap 2 has anything.
//
// For each path, a dynamic programme inserts the items in the RIM's order. Each item either joins a
// gap or fills a marker. A state holds the size of each gap, and which markers are filled. That
// tells which slots belong to which gap. The gaps on both sides of an empty marker have a slot in
// common, but nothing is counted twice, because a complete ranking has the form in only one way.
//
// A cut can make a move too. No item fills its marker, and a state survives only if the right
// number of items end up above that marker.
#include <algorithm>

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
    visit_paths(Matcher::kStart, kNone);
    return {satisfied_, satisfied_ + unresolved_mass_};
  }

 private:
  static constexpr int kNone = -1;
  // A state has one entry for each gap: its size, plus this bit if the marker after it is filled.
  static constexpr uint16_t kFilled = 0x8000;

  // Returns the number of items in a gap and in the marker after it.
  static int items_in(uint16_t entry) { return (entry & ~kFilled) + (entry >= kFilled ? 1 : 0); }

  // One phase of the current path. Move g leads from node g to node g + 1.
  struct PathNode {
    Phase phase;
    int cut;                  // if a cut led here, the number of items before it; else kNone
    std::vector<Phase> next;  // the phase that each letter leads to
  };

  Phase phase_after(size_t node, int item) const {
    return path_[node].next[matcher_.letter_of_item()[item]];
  }
  bool can_move(size_t move, int item) const {
    return path_[move + 1].cut == kNone && phase_after(move, item) == path_[move + 1].phase;
  }

  // Extends the current path by `phase`, adds its probability if it accepts, and then searches its
  // continuations depth first. `cut` is as in PathNode.
  void visit_paths(Phase phase, int cut) {
    effort_.spend(50 + size_ + 5 * matcher_.letter_count());
    path_.push_back({phase, cut, std::vector<Phase>(matcher_.letter_count(), phase)});
    const std::vector<int> saved_assignment = move_of_item_;
    std::vector<bool> tried(size_);
    const bool needs_item = path_.size() > 1 && cut == kNone;
    if (!needs_item || assign_item(path_.size() - 2, tried)) {
      std::vector<Phase> targets;
      for (int letter = 1; phase != Matcher::kAccepted && letter < matcher_.letter_count();
           letter++) {
        targets.push_back(path_.back().next[letter] = matcher_.step(phase, letter));
      }
      if (phase == Matcher::kAccepted || matcher_.accepts_at_end(phase)) add_path_probability();
      sort_distinct(targets);
      for (const Phase target : targets) {
        if (target != phase && target != Matcher::kRejected) visit_paths(target, kNone);
      }
      // Cuts come in order, so only those after the path's last one can make the next move.
      const int last_cut = std::ranges::max_element(path_, {}, &PathNode::cut)->cut;
      for (const auto [items_before, letter] : matcher_.cuts()) {
        const Phase target = path_.back().next[letter];
        if (items_before > last_cut && target != phase && target != Matcher::kRejected)
          visit_paths(target, items_before);
      }
    }
    move_of_item_ = saved_assignment;
    path_.pop_back();
  }

  // Tries to give the move an item of its own, by an augmenting path as in bipartite matching
  // (Kuhn's algorithm). If that fails, no ranking takes this path or any continuation of it.
  bool assign_item(size_t move, std::vector<bool>& tried) {
    for (int item = 0; item < size_; item++) {
      if (tried[item] || !can_move(move, item)) continue;
      tried[item] = true;
      if (move_of_item_[item] == kNone || assign_item(move_of_item_[item], tried)) {
        move_of_item_[item] = static_cast<int>(move);
        return true;
      }
    }
    return false;
  }

  // Adds the probability that a ranking takes exactly the current path.
  void add_path_probability() {
    last_item_for_move_.assign(path_.size() - 1, 0);
    for (size_t move = 0; move < last_item_for_move_.size(); move++) {
      if (path_[move + 1].cut != kNone) last_item_for_move_[move] = size_;
      for (int item = 0; item < size_; item++) {
        if (can_move(move, item)) last_item_for_move_[move] = item;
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

  // Returns false if the marker of some cut has more items above it, or below it, than the cut has
  // in a complete ranking. Once all items are inserted, true means that each stands where it must.
  bool has_room_for_cuts(std::span<const uint16_t> state, int inserted) const {
    int above = 0;
    for (size_t gap = 0; gap + 1 < state.size(); gap++) {
      above += items_in(state[gap]);
      const int cut = path_[gap + 1].cut;
      if (cut != kNone && (above > cut || inserted - above > size_ - cut)) return false;
    }
    return true;
  }

  // Checks a complete state against the cuts that make no move on the path. Each must fall in a gap
  // whose phase it leaves unchanged, or else the ranking would take another path.
  bool other_cuts_are_idle(std::span<const uint16_t> state) const {
    size_t gap = 0;
    int above = 0;  // the items before the gap
    for (const auto [items_before, letter] : matcher_.cuts()) {
      for (; path_[gap].cut != items_before && gap + 1 < state.size(); gap++) {
        const int next = above + items_in(state[gap]);
        if (next > items_before) break;
        above = next;
      }
      if (path_[gap].cut != items_before && path_[gap].next[letter] != path_[gap].phase)
        return false;
    }
    return true;
  }

  // Adds to the next layer each way to insert the item: into a gap whose phase it leaves unchanged,
  // or into an empty marker whose move it makes.
  void insert_item(int item, std::span<const uint16_t> state, double weight) {
    effort_.spend(state.size() * (20 + state.size()));
    // An empty marker that no later item can fill must get this one. If there are two such markers,
    // the state is a dead end.
    int must_fill = kNone;
    for (size_t move = 0; move < last_item_for_move_.size(); move++) {
      if ((state[move] & kFilled) != 0 || last_item_for_move_[move] > item) continue;
      if (must_fill != kNone) return;
      must_fill = static_cast<int>(move);
    }
    child_.assign(state.begin(), state.end());
    const auto add = [&](int gap, uint16_t change, double probability) {
      if (probability == 0) return;
      if (weight * probability <= kNegligible) {
        unresolved_mass_ += kNegligible;
        return;
      }
      child_[gap] += change;
      if (matcher_.cuts().empty() || has_room_for_cuts(child_, item + 1))
        next_.add(child_, weight * probability);
      child_[gap] -= change;
    };
    int first = 0;  // a gap's slots run from `first` to `last`, and its marker is at `last`
    for (int gap = 0; gap < std::ssize(state); gap++) {
      const bool filled = (state[gap] & kFilled) != 0;
      const int last = first + (state[gap] & ~kFilled);
      if (phase_after(gap, item) == path_[gap].phase) {
        if (must_fill == kNone) add(gap, 1, slot_probability_(item, first, last));
      } else if (!filled && gap < std::ssize(last_item_for_move_) && can_move(gap, item)) {
        if (must_fill == kNone || must_fill == gap)
          add(gap, kFilled, slot_probability_(item, last, last));
      }
      first = last + static_cast<int>(filled);
    }
  }

  int size_;
  SlotProbability slot_probability_;
  Effort& effort_;
  Matcher matcher_;
  std::vector<PathNode> path_;
  std::vector<int> move_of_item_;        // the matching that assign_item() keeps
  std::vector<int> last_item_for_move_;  // the last item that can make it, or size_ for a cut
  Layer<uint16_t> layer_;
  Layer<uint16_t> next_;
  std::vector<uint16_t> child_;
  double satisfied_ = 0;
  double unresolved_mass_ = 0;  // bounds what was lost to underflow
};

}  // namespace

Answer solve_top_matching(const Request& request, const Settings& /*settings*/, Effort& effort) {
  return certified(TopMatching(request, effort).run(), Solver::kGeneral);
}

}  // namespace rimppd
