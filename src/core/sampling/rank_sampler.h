#pragma once

#include <span>
#include <vector>

#include "core/sampling/slot_sampler.h"

namespace rimppd {

// Draws a batch of rankings, and keeps the places of some items.
class RankSampler {
 public:
  static constexpr int kUntracked = -1;

  // Row i is to hold the place of the item at `positions[i]`, unless that is kUntracked.
  // Unless true places are needed, they count only the items that can affect the rows' order.
  RankSampler(const Distribution& model, std::span<const int> positions, bool needs_true_places);

  // For every item, with its true place.
  explicit RankSampler(const Distribution& model);

  std::span<const LaneNumbers> draw(LaneRandom& random);

  double work_per_batch() const { return work_; }

 private:
  struct Tracked {
    auto operator<=>(const Tracked&) const = default;
    int step;
    int row;
  };

  Distribution cut_down(const Distribution& model, std::span<const int> positions,
                        bool needs_true_places);
  void follow(std::span<const Tracked> items);

  std::vector<Tracked> tracked_;  // by step
  Distribution model_;
  SlotSampler slot_sampler_;
  Metered<LaneNumbers> slots_;
  Metered<LaneNumbers> rows_;
  double work_;
};

}  // namespace rimppd
