#pragma once

#include <array>
#include <queue>
#include <vector>

#include "core/pattern/matcher.h"
#include "core/request/request.h"

namespace rimppd {

// Draws a Mallows ranking from the top, like TopDown, but keeps an array over all sets of items for
// each phase of the matcher. It prunes and hashes nothing, so it suits few items at high phi.
// The request must outlive it.
class Dense {
 public:
  static constexpr int kMostItems = 24;

  // Lists the phases. Nothing large is allocated yet.
  Dense(const Request& request, Effort& effort);

  double work() const { return work_; }
  double bytes() const { return blocks_ * sizeof(Block); }

  double solve();

 private:
  using Set = uint32_t;

  // Three items are set aside, and the eight sets of them lie side by side in a vector.
  static constexpr int kBlockItems = 3;
  struct alignas(32) Block : std::array<double, 1 << kBlockItems> {};

  struct Phase {
    Set remaining = ~Set{0};  // the items that no way here has drawn
    Set drawn = ~Set{0};      // those that every way here has
    Set free = 0;             // those that its array tells apart
    bool is_reached = false;
    // Unless it is 0, the phase has no array: it is next[1] if one of these remains, else next[0].
    Set tested = 0;
    std::array<Matcher::Phase, kMostItems> next{};
  };
  // Where a set's block lies in one phase's array: the sum of an entry for each of its bytes.
  using Offsets = std::array<std::array<uint32_t, 256>, kMostItems / 8>;

  void list_phases();
  void list_moves(Matcher::Phase number, LabelSet only_items);
  void reach(Matcher::Phase next, Set remaining, Set drawn);
  void choose_block_items();
  void lay_out();
  uint32_t block_of(Matcher::Phase phase, Set set) const;
  const Block& values_at(Matcher::Phase phase, Set set, Block& mixed) const;
  void fill(Matcher::Phase number);

  Mallows model_;
  Effort& effort_;
  Matcher matcher_;
  std::vector<Phase> phases_;
  std::vector<Matcher::Phase> order_;  // those with an array; every move leads to a later one
  std::priority_queue<std::pair<int, Matcher::Phase>> waiting_;
  std::array<int, kBlockItems> block_items_{};
  std::array<Set, 1 << kBlockItems> lane_items_{};
  Set block_set_ = 0;
  double blocks_ = 0;
  double work_ = 0;

  Metered<Offsets> offsets_;  // of the two ends, and then of the phases
  Metered<Block> values_;
  // By the block items before an item, and the other remaining items before it: phi to their
  // number.
  std::array<std::array<Block, kMostItems + 1>, kBlockItems + 1> powers_{};
  std::array<Block, kMostItems + 1> normalisers_{};  // by the other remaining items; inverted
};

}  // namespace rimppd
