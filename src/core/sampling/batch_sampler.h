#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/request/request.h"
#include "core/support/memory.h"
#include "core/support/random.h"

namespace rimppd {

// Draws many rankings side by side, one per lane, and checks the event in each. Only the labelled
// items' ranks are kept. The request must outlive it.
class BatchSampler {
 public:
  static constexpr int kLanes = 256;

  // Every choice draws the same rankings.
  enum class Instructions { kScalar, kBest };

  BatchSampler(const Request& request, Random random, Instructions = Instructions::kBest);

  // In how many of kLanes new rankings the event holds.
  int draw() { return (this->*draw_)(); }

  uint64_t work_per_batch() const { return work_; }

 private:
  template <class T>
  using Lanes = std::array<T, kLanes>;
  using Ranks = Lanes<int16_t>;

  int draw_scalar();
  int draw_baseline();
  int draw_avx2();
  int draw_avx512();

  int draw_lanes();
  void draw_uniform(Lanes<float>& uniform);
  void draw_mallows_slots(int step, Ranks& slots);
  void draw_rim_slots(int step, Ranks& slots);
  void match_lanes(const Pattern& pattern, Ranks& matched);
  void combine(const Event& event, size_t& next_leaf, Ranks& result) const;

  const Request& request_;
  Random random_;
  int (BatchSampler::*draw_)();
  uint64_t work_ = 0;
  std::array<Lanes<uint32_t>, 4> generator_{};
  std::vector<int> row_of_item_;  // -1 without a label
  std::vector<const Pattern*> patterns_;
  std::vector<double> power_;   // phi^(step + 1)
  Metered<double> cumulative_;  // of a RIM's rows
  Metered<Ranks> ranks_;
  Metered<Ranks> taken_;
  Metered<Ranks> matched_;
};

}  // namespace rimppd
