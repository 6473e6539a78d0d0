// The loops over lanes are plain C++, written so that the compiler vectorises them. They are
// compiled once per instruction set, and the processor's best is chosen at run time.
#include "core/sampling/batch_sampler.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "core/support/effort.h"

#define RIMPPD_KERNEL [[gnu::always_inline]] inline

#ifdef __clang__
#define RIMPPD_NO_VECTORS
#else
#define RIMPPD_NO_VECTORS [[gnu::optimize("no-tree-vectorize")]]
#endif

namespace rimppd {
namespace {

constexpr int16_t kNowhere = INT16_MAX;

// log((1 + z) / (1 - z)) for |z| up to 0.18, to a float's precision.
RIMPPD_KERNEL float log_ratio(float z) {
  const float s = z * z;
  return z * (2.0F + s * (2.0F / 3 + s * (2.0F / 5 + s * (2.0F / 7 + s * (2.0F / 9)))));
}

RIMPPD_KERNEL float log_positive(float x) {
  constexpr int32_t kRootHalf = 0x3f3504f3;
  const int32_t shifted = std::bit_cast<int32_t>(x) - kRootHalf;
  const auto mantissa = std::bit_cast<float>((shifted & 0x7fffff) + kRootHalf);
  return static_cast<float>(shifted >> 23) * 0.69314718F +
         log_ratio((mantissa - 1) / (mantissa + 1));
}

}  // namespace

BatchSampler::BatchSampler(const Request& request, Random random, Instructions instructions)
    : request_(request),
      random_(random),
      draw_(&BatchSampler::draw_baseline),
      row_of_item_(request.model.size(), -1) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) draw_ = &BatchSampler::draw_avx2;
  if (__builtin_cpu_supports("avx512bw")) draw_ = &BatchSampler::draw_avx512;
#endif
  if (instructions == Instructions::kScalar) draw_ = &BatchSampler::draw_scalar;
  for (auto& words : generator_) {
    for (uint32_t& word : words) word = static_cast<uint32_t>(random_.bits());
  }

  request.event.for_each_leaf([&](const Event& leaf) {
    patterns_.push_back(&leaf.pattern);
    taken_.resize(std::max(taken_.size(), leaf.pattern.labels.size()));
    for (const Label& label : leaf.pattern.labels) {
      for (const Position item : label) row_of_item_[item] = 0;
      work_ += 8 * (label.size() + 2);
    }
  });
  const Distribution& model = request.model;
  int rows = 0;
  for (int step = 0; step < model.size(); step++) {
    if (row_of_item_[step] == 0) row_of_item_[step] = rows++;
    work_ += 5 * rows;
    model.visit(
        [&](const Mallows& mallows) {
          work_ += 100;
          power_.push_back(std::pow(mallows.phi, step + 1));
        },
        [&](const Rim& rim) {
          work_ += 3000;
          const auto row = rim.slots(step);
          std::partial_sum(row.begin(), row.end(), std::back_inserter(cumulative_));
        });
  }
  ranks_.resize(rows);
  matched_.resize(patterns_.size());
}

// xoshiro128+ in each lane. The values lie strictly between 0 and 1, up to rounding.
RIMPPD_KERNEL void BatchSampler::draw_uniform(Lanes<float>& uniform) {
  auto& [a, b, c, d] = generator_;
  for (int lane = 0; lane < kLanes; lane++) {
    const auto bits = static_cast<int32_t>((a[lane] + d[lane]) >> 1);
    uniform[lane] = static_cast<float>(bits | 1) * 0x1p-31F;
    const uint32_t shifted = b[lane] << 9;
    c[lane] ^= a[lane];
    d[lane] ^= b[lane];
    b[lane] ^= c[lane];
    a[lane] ^= d[lane];
    c[lane] ^= shifted;
    d[lane] = d[lane] << 11 | d[lane] >> 21;
  }
}

// How far the item jumps up is geometric, cut off at the top. This inverts its distribution.
RIMPPD_KERNEL void BatchSampler::draw_mallows_slots(int step, Ranks& slots) {
  Lanes<float> jumps;
  draw_uniform(jumps);
  const double log_phi = std::log(request_.model.as<Mallows>().phi);
  const auto scale = static_cast<float>(1 / log_phi);
  const auto reach = static_cast<float>(-std::expm1((step + 1) * log_phi));
  const auto beyond = static_cast<float>(power_[step] < 1e-30 ? 0 : power_[step]);
  if (log_phi == 0) {
    for (float& jump : jumps) jump *= static_cast<float>(step + 1);
  } else if (reach < 0.25F) {
    for (float& jump : jumps) jump = scale * log_ratio(jump * reach / (jump * reach - 2));
  } else {
    for (float& jump : jumps) jump = scale * log_positive(beyond + jump * reach);
  }
  for (int lane = 0; lane < kLanes; lane++) {
    slots[lane] = static_cast<int16_t>(std::max(step - static_cast<int>(jumps[lane]), 0));
  }
}

void BatchSampler::draw_rim_slots(int step, Ranks& slots) {
  const double* row = &cumulative_[Rim::row_start(step)];
  for (int16_t& slot : slots) {
    const double point = random_.uniform() * row[step];
    slot = static_cast<int16_t>(std::upper_bound(row, row + step, point) - row);
  }
}

// Each label takes its first item after those of its parents.
RIMPPD_KERNEL void BatchSampler::match_lanes(const Pattern& pattern, Ranks& matched) {
  Ranks all;
  all.fill(1);
  auto edge = pattern.edges.begin();
  for (size_t label = 0; label < pattern.labels.size(); label++) {
    Ranks after;
    Ranks best;
    after.fill(-1);
    best.fill(kNowhere);
    for (; edge != pattern.edges.end() && edge->to == label; ++edge) {
      const Ranks& parent = taken_[edge->from];
      for (int lane = 0; lane < kLanes; lane++) after[lane] = std::max(after[lane], parent[lane]);
    }
    for (const Position item : pattern.labels[label]) {
      const Ranks& ranks = ranks_[row_of_item_[item]];
      for (int lane = 0; lane < kLanes; lane++) {
        const int16_t rank = ranks[lane];
        const int16_t offered = rank > after[lane] ? rank : kNowhere;
        best[lane] = std::min(best[lane], offered);
      }
    }
    for (int lane = 0; lane < kLanes; lane++) {
      all[lane] = static_cast<int16_t>(all[lane] & static_cast<int>(best[lane] != kNowhere));
    }
    taken_[label] = best;
  }
  matched = all;
}

void BatchSampler::combine(const Event& event, size_t& next_leaf, Ranks& result) const {
  if (event.is_leaf()) {
    result = matched_[next_leaf++];
    if (event.kind == Event::Kind::kMatch) return;
    for (int16_t& lane : result) lane ^= 1;
    return;
  }
  const bool is_any = event.kind == Event::Kind::kAny;
  result.fill(is_any ? 0 : 1);
  Ranks found;
  for (const Event& part : event.parts) {
    combine(part, next_leaf, found);
    for (int lane = 0; lane < kLanes; lane++) {
      result[lane] =
          static_cast<int16_t>(is_any ? result[lane] | found[lane] : result[lane] & found[lane]);
    }
  }
}

RIMPPD_KERNEL int BatchSampler::draw_lanes() {
  Ranks slots;
  int rows = 0;
  for (int step = 0; step < request_.model.size(); step++) {
    if (request_.model.get_if<Mallows>() != nullptr) {
      draw_mallows_slots(step, slots);
    } else {
      draw_rim_slots(step, slots);
    }
    for (int row = 0; row < rows; row++) {
      Ranks& ranks = ranks_[row];
      for (int lane = 0; lane < kLanes; lane++) {
        ranks[lane] = static_cast<int16_t>(ranks[lane] + (ranks[lane] >= slots[lane] ? 1 : 0));
      }
    }
    if (row_of_item_[step] >= 0) ranks_[rows++] = slots;
    if (step % 256 == 255) poll_for_cancel();
  }
  for (size_t i = 0; i < patterns_.size(); i++) match_lanes(*patterns_[i], matched_[i]);
  Ranks result;
  size_t next_leaf = 0;
  combine(request_.event, next_leaf, result);
  return std::accumulate(result.begin(), result.end(), 0);
}

RIMPPD_NO_VECTORS int BatchSampler::draw_scalar() { return draw_lanes(); }

int BatchSampler::draw_baseline() { return draw_lanes(); }

#ifdef __x86_64__
[[gnu::target("avx2")]] int BatchSampler::draw_avx2() { return draw_lanes(); }

[[gnu::target("avx512bw")]] int BatchSampler::draw_avx512() { return draw_lanes(); }
#endif

}  // namespace rimppd
