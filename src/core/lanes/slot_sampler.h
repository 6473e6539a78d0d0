// Draws the slots of an insertion model's steps, for a whole batch at once, by inverting each
// step's cumulative distribution. Step i puts item i into one of the slots 0 to i; 0 is the top.
//
// Under a RIM the distribution is a table, which is searched.
//
// Under Mallows it has a closed form. Call the distance from the lowest slot the "jump". Among n
// slots, a jump of j has a probability in proportion to phi^j, so it is a geometric number that is
// truncated at n. The untruncated number is below n with the probability head = 1 - phi^n, and
// otherwise in the tail = phi^n. For a uniform u, the jump is either of these, rounded down:
//   log(tail + u * head) / log(phi)   and   log(1 - u * head) / log(phi).
// They differ only in that u stands for 1 - u. If `head` is small, the logarithm's argument is so
// near to 1 that a float loses its digits. The second form is then used, as log(1 - x) equals
// log_ratio(x / (x - 2)), which never forms 1 - x. If `head` is 0, then phi is 1 and neither form
// applies: all jumps are equally likely.
#pragma once

#include <algorithm>
#include <vector>

#include "core/lanes/lanes.h"
#include "core/model/distribution.h"
#include "core/support/memory.h"

namespace rimppd {

class SlotSampler {
 public:
  explicit SlotSampler(const Distribution& model);

  // Returns the work of drawing every step of one batch.
  double work() const { return work_; }

  void draw(int step, LaneRandom& random, LaneNumbers& slots) const {
    if (truncations_.empty()) {
      draw_rim(step, random, slots);
    } else {
      draw_mallows(step, random, slots);
    }
  }

  // Only for Mallows: draws each lane's slot, given that it is from `first` to `last`, inclusive.
  // The jump from `last` is again truncated geometric. Lanes may need different forms of the
  // inversion, so all three are computed, which keeps the loop free of branches.
  void draw_mallows_between(const LaneNumbers& first, const LaneNumbers& last, LaneRandom& random,
                            LaneNumbers& slots) const {
    Lanes<float> jumps = random.uniform();
    Lanes<float> head;
    Lanes<float> tail;
    for (int lane = 0; lane < kLanes; lane++) {
      head[lane] = truncations_[last[lane] - first[lane]].head;
      tail[lane] = truncations_[last[lane] - first[lane]].tail;
    }
    const float scale = inverse_log_phi_;
    for (int lane = 0; lane < kLanes; lane++) {
      const float point = jumps[lane] * head[lane];
      const float if_small = scale * log_ratio(point / (point - 2));
      const float if_large = scale * log_positive(tail[lane] + point);
      const float uniform = jumps[lane] * static_cast<float>(last[lane] - first[lane] + 1);
      const float jump = head[lane] == 0 ? uniform : head[lane] < kSmallHead ? if_small : if_large;
      slots[lane] =
          static_cast<int16_t>(std::max<int>(last[lane] - static_cast<int>(jump), first[lane]));
    }
  }

 private:
  // The second form is used for a head below this, which keeps it within the range of log_ratio.
  static constexpr float kSmallHead = 0.25F;
  // Up to this step, comparing with every threshold is preferred to a binary search, whose lanes
  // read from different addresses. The value is a judgement.
  static constexpr int kShortRow = 128;

  struct Truncation {
    float head;  // 1 - phi^n
    float tail;  // phi^n
  };

  void draw_mallows(int step, LaneRandom& random, LaneNumbers& slots) const {
    Lanes<float> jumps = random.uniform();
    const auto [head, tail] = truncations_[step];
    const float scale = inverse_log_phi_;
    if (head == 0) {
      for (float& jump : jumps) jump *= static_cast<float>(step + 1);
    } else if (head < kSmallHead) {
      for (float& jump : jumps) jump = scale * log_ratio(jump * head / (jump * head - 2));
    } else {
      for (float& jump : jumps) jump = scale * log_positive(tail + jump * head);
    }
    for (int lane = 0; lane < kLanes; lane++) {
      slots[lane] = static_cast<int16_t>(std::max(step - static_cast<int>(jumps[lane]), 0));
    }
  }

  // The slot is the number of the step's thresholds that the random bits exceed.
  void draw_rim(int step, LaneRandom& random, LaneNumbers& slots) const {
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
        for (int lane = 0; lane < kLanes; lane++)
          passed[lane] += bits[lane] > row[passed[lane] + left / 2 - 1] ? left / 2 : 0;
      }
    }
    for (int lane = 0; lane < kLanes; lane++) slots[lane] = static_cast<int16_t>(passed[lane]);
  }

  std::vector<Truncation> truncations_;  // under Mallows, at n - 1 for n slots; else empty
  float inverse_log_phi_ = 0;
  // Under a RIM, per step and slot: the cumulative probability in units of 2^-31, less one so that
  // a probability of 1 fits.
  Metered<int32_t> thresholds_;
  double work_ = 0;
};

// Updates the places of items for the insertion of another: those at or below its slot move down.
inline void shift_down(std::span<LaneNumbers> places, const LaneNumbers& slots) {
  const LaneNumbers taken = slots;  // a copy, which the places cannot alias
  for (LaneNumbers& place : places) {
    for (int lane = 0; lane < kLanes; lane++)
      place[lane] = static_cast<int16_t>(place[lane] + (place[lane] >= taken[lane] ? 1 : 0));
  }
}

}  // namespace rimppd
