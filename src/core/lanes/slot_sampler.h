#pragma once

#include <algorithm>
#include <vector>

#include "core/lanes/lanes.h"
#include "core/model/distribution.h"
#include "core/support/memory.h"

namespace rimppd {

// Draws the slots of a model's insertion steps.
class SlotSampler {
 public:
  explicit SlotSampler(const Distribution& model);

  // For all steps of one batch.
  double work() const { return work_; }

  void draw(int step, LaneRandom& random, LaneNumbers& slots) const {
    if (steps_.empty()) {
      draw_from_row(step, random, slots);
    } else {
      draw_geometric(step, random, slots);
    }
  }

  // Under Mallows, from the slots between `first` and `last` alone.
  void draw_geometric_between(const LaneNumbers& first, const LaneNumbers& last, LaneRandom& random,
                              LaneNumbers& slots) const {
    Lanes<float> jumps = random.uniform();
    Lanes<float> reach;
    Lanes<float> beyond;
    for (int lane = 0; lane < kLanes; lane++) {
      reach[lane] = steps_[last[lane] - first[lane]].reach;
      beyond[lane] = steps_[last[lane] - first[lane]].beyond;
    }
    const float scale = scale_;
    for (int lane = 0; lane < kLanes; lane++) {
      const float part = jumps[lane] * reach[lane];
      const float near = scale * log_ratio(part / (part - 2));
      const float far = scale * log_positive(beyond[lane] + part);
      const float uniform = jumps[lane] * static_cast<float>(last[lane] - first[lane] + 1);
      const float jump = reach[lane] == 0 ? uniform : reach[lane] < kNear ? near : far;
      slots[lane] =
          static_cast<int16_t>(std::max<int>(last[lane] - static_cast<int>(jump), first[lane]));
    }
  }

 private:
  // Below this reach, the logarithm's argument is too near to 1 for a float.
  static constexpr float kNear = 0.25F;
  // Up to so many slots, comparing with each beats a binary search.
  static constexpr int kShortRow = 128;

  struct GeometricStep {
    float reach;   // 1 - phi^(step + 1)
    float beyond;  // phi^(step + 1)
  };

  // How far the item jumps up is geometric, cut off at the top. This inverts its distribution.
  void draw_geometric(int step, LaneRandom& random, LaneNumbers& slots) const {
    Lanes<float> jumps = random.uniform();
    const auto [reach, beyond] = steps_[step];
    const float scale = scale_;
    if (reach == 0) {
      for (float& jump : jumps) jump *= static_cast<float>(step + 1);
    } else if (reach < kNear) {
      for (float& jump : jumps) jump = scale * log_ratio(jump * reach / (jump * reach - 2));
    } else {
      for (float& jump : jumps) jump = scale * log_positive(beyond + jump * reach);
    }
    for (int lane = 0; lane < kLanes; lane++) {
      slots[lane] = static_cast<int16_t>(std::max(step - static_cast<int>(jumps[lane]), 0));
    }
  }

  // The slot is the number of thresholds that the random bits pass.
  void draw_from_row(int step, LaneRandom& random, LaneNumbers& slots) const {
    const Lanes<int32_t> bits = random.bits();
    const int32_t* row = &thresholds_[Rim::row_start(step)];
    Lanes<int32_t> passed{};
    if (step <= kShortRow) {
      for (int slot = 0; slot < step; slot++) {
        for (int lane = 0; lane < kLanes; lane++)
          passed[lane] += static_cast<int>(bits[lane] > row[slot]);
      }
    } else {
      for (int left = step + 1; left > 1; left -= left / 2) {
        for (int lane = 0; lane < kLanes; lane++) {
          passed[lane] += bits[lane] > row[passed[lane] + left / 2 - 1] ? left / 2 : 0;
        }
      }
    }
    for (int lane = 0; lane < kLanes; lane++) slots[lane] = static_cast<int16_t>(passed[lane]);
  }

  std::vector<GeometricStep> steps_;
  float scale_ = 0;              // 1 / log(phi)
  Metered<int32_t> thresholds_;  // a RIM's cumulative rows, in units of 2^-31, less one
  double work_ = 0;
};

// Moves down the places that are at or below a new item's slot.
inline void make_room(std::span<LaneNumbers> places, const LaneNumbers& slots) {
  const LaneNumbers taken = slots;  // a copy, which the places cannot alias
  for (LaneNumbers& place : places) {
    for (int lane = 0; lane < kLanes; lane++)
      place[lane] = static_cast<int16_t>(place[lane] + (place[lane] >= taken[lane] ? 1 : 0));
  }
}

}  // namespace rimppd
