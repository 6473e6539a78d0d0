// Solver `dense`: the probability of an event without cuts under a Mallows model of few items, by a
// dynamic programme over all sets of items. It drops no state and hashes none, so it suits a high
// phi, where solver `top_down` can drop little.
//
// The ranking is drawn from the top, and the matcher reads it. The matcher's "phase" is the set of
// labels that are still open (see matcher.h). Let f(phase, R) be the probability that the event
// holds if the items R remain. It is 1 once the matcher accepts, and 0 once it rejects. If R is
// empty, it is whether the matcher accepts at the end. Otherwise, with "before" meaning in the
// centre,
//   f(phase, R) = sum over i in R of phi^(items of R before i) * f(next(phase, i), R - i)
//                 / (1 + phi + ... + phi^(|R| - 1)).
// The answer is f(start, all items). Each phase keeps f in an array, and three things make the
// arrays small and fast:
// 1. In a given phase, some items are sure to remain, some are sure to be drawn, and some cannot
//    matter. The array is indexed only by the others, the "free" items.
// 2. If a label is a sink and has no open parent, all that matters is whether one of its items
//    remains. Such a phase has no array. It tests for those items, and forwards to another phase.
// 3. Three "block items" are left out of every index. The values for their eight subsets lie side
//    by side in a Block, one in each lane of a vector, and are computed together.
#pragma once

#include <array>
#include <queue>
#include <vector>

#include "core/pattern/matcher.h"
#include "core/request/request.h"

namespace rimppd {

// The request must outlive the object.
class Dense {
 public:
  static constexpr int kMostItems = 24;

  // Lists the phases, so that work() and bytes() can predict the cost of solve(). Nothing large
  // is allocated yet.
  Dense(const Request& request, Effort& effort);

  double work() const { return work_; }
  double bytes() const { return block_count_ * sizeof(Block); }

  double solve();

 private:
  using Set = uint32_t;  // of items, as bits

  // Bit i of a lane's number says whether block item i remains.
  static constexpr int kBlockItems = 3;
  struct alignas(32) Block : std::array<double, 1 << kBlockItems> {};

  struct PhaseInfo {
    Set remaining = ~Set{0};  // the items that are sure to remain in this phase
    Set drawn = ~Set{0};      // the items that are sure to be drawn
    Set free = 0;             // the items that index the array
    bool is_reached = false;
    // If `tested` is empty, next[i] is the phase after drawing item i. Otherwise the phase
    // has no array, and forwards to next[1] if one of the tested items remains, and to
    // next[0] if none does.
    Set tested = 0;
    std::array<Matcher::Phase, kMostItems> next{};
  };
  // Maps a set to the index of its block in `values_`, for one phase. The index is the sum of one
  // entry for each byte of the set.
  using Offsets = std::array<std::array<uint32_t, 256>, kMostItems / 8>;

  void list_phases();
  void list_moves(Matcher::Phase number, LabelSet single_item_labels);
  void reach(Matcher::Phase next, Set remaining, Set drawn);
  void choose_block_items();
  void build_tables();
  uint32_t block_of(Matcher::Phase phase, Set set) const;
  const Block& values_at(Matcher::Phase phase, Set set, Block& mixed) const;
  void fill(Matcher::Phase number);

  Mallows model_;
  Effort& effort_;
  Matcher matcher_;
  std::vector<PhaseInfo> phases_;
  std::vector<Matcher::Phase> array_phases_;  // sorted so that every move leads forwards
  std::priority_queue<std::pair<int, Matcher::Phase>> unlisted_;  // by number of open labels
  std::array<int, kBlockItems> block_items_{};                    // in ascending order
  std::array<Set, 1 << kBlockItems> lane_items_{};                // the block items in each lane
  Set block_set_ = 0;
  double block_count_ = 0;
  double work_ = 0;

  Metered<Offsets> offsets_;  // for kRejected, kAccepted, and then each phase
  Metered<Block> values_;
  // powers_[b][n] is phi^(remaining items before i) in each lane, for an item i that comes after b
  // of the block items and after n other remaining items.
  std::array<std::array<Block, kMostItems + 1>, kBlockItems + 1> powers_{};
  // Entry n is 1 / (1 + phi + ... + phi^(|R| - 1)) in each lane, if n other items remain.
  std::array<Block, kMostItems + 1> inverse_normalisers_{};
};

}  // namespace rimppd
