// Many rankings are drawn side by side, one per lane. The loops over lanes are plain C++, written
// so that the compiler vectorises them under run_vectorised.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "core/support/random.h"

namespace rimppd {

// Few enough that a session's share of a pooled sample can be one batch.
constexpr int kLanes = 32;

template <class T>
struct alignas(32) Lanes : std::array<T, kLanes> {};

using LaneNumbers = Lanes<int16_t>;

// xoshiro128+ (Blackman and Vigna) in each lane.
class LaneRandom {
 public:
  explicit LaneRandom(Random& seeds) {
    for (auto& words : state_) {
      for (int lane = 0; lane < kLanes; lane += 2) {
        const uint64_t bits = seeds.bits();
        words[lane] = static_cast<uint32_t>(bits);
        words[lane + 1] = static_cast<uint32_t>(bits >> 32);
      }
    }
  }

  // 31 bits each.
  Lanes<int32_t> bits() {
    Lanes<int32_t> drawn;
    auto& [a, b, c, d] = state_;
    for (int lane = 0; lane < kLanes; lane++) {
      drawn[lane] = static_cast<int32_t>((a[lane] + d[lane]) >> 1);
      const uint32_t shifted = b[lane] << 9;
      c[lane] ^= a[lane];
      d[lane] ^= b[lane];
      b[lane] ^= c[lane];
      a[lane] ^= d[lane];
      c[lane] ^= shifted;
      d[lane] = d[lane] << 11 | d[lane] >> 21;
    }
    return drawn;
  }

  // A stream for what is drawn one lane at a time.
  Random scalar() {
    const Lanes<int32_t> drawn = bits();
    return Random(static_cast<uint64_t>(drawn[0]) << 32 | drawn[1]);
  }

  // Strictly between 0 and 1, up to rounding.
  Lanes<float> uniform() {
    const Lanes<int32_t> drawn = bits();
    Lanes<float> values;
    for (int lane = 0; lane < kLanes; lane++)
      values[lane] = static_cast<float>(drawn[lane] | 1) * 0x1p-31F;
    return values;
  }

 private:
  std::array<Lanes<uint32_t>, 4> state_{};
};

// log((1 + z) / (1 - z)) for |z| up to 0.18, to a float's precision.
inline float log_ratio(float z) {
  const float s = z * z;
  return z * (2.0F + s * (2.0F / 3 + s * (2.0F / 5 + s * (2.0F / 7 + s * (2.0F / 9)))));
}

inline float log_positive(float x) {
  constexpr int32_t kRootHalf = 0x3f3504f3;
  const int32_t shifted = std::bit_cast<int32_t>(x) - kRootHalf;
  const auto mantissa = std::bit_cast<float>((shifted & 0x7fffff) + kRootHalf);
  return static_cast<float>(shifted >> 23) * 0.69314718F +
         log_ratio((mantissa - 1) / (mantissa + 1));
}

}  // namespace rimppd
