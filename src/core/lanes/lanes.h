// Many rankings are drawn side by side, one per lane. The loops over lanes are plain C++, written
// so that the compiler vectorises them under run_vectorised.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "core/support/random.h"

namespace rimppd {

// The rankings in a batch. More lanes would spread each step's overhead further, but a batch is
// also the least that can be drawn from a model, and a scan may have a model for every session.
// The number is a judgement.
constexpr int kLanes = 32;

template <class T>
struct alignas(32) Lanes : std::array<T, kLanes> {};

// A place, a slot or a truth value in each lane.
using LaneNumbers = Lanes<int16_t>;

// Runs a separate xoshiro128+ generator (Blackman and Vigna) in each lane.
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

  // Returns 31 random bits in each lane.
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

  // Seeds an ordinary generator, for code that draws one lane at a time.
  Random scalar() {
    const Lanes<int32_t> drawn = bits();
    return Random(static_cast<uint64_t>(drawn[0]) << 32 | drawn[1]);
  }

  // Returns uniform numbers above 0 and at most 1. They reach 1 only by rounding.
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

// These two logarithms vectorise, which a call of std::log does not.

// Returns log((1 + z) / (1 - z)) by its Taylor series, to a float's precision for |z| up to 0.18.
inline float log_ratio(float z) {
  const float s = z * z;
  return z * (2.0F + s * (2.0F / 3 + s * (2.0F / 5 + s * (2.0F / 7 + s * (2.0F / 9)))));
}

// Returns log x for a positive, normal x. It splits x into 2^e * m, with m between sqrt(1/2) and
// sqrt(2), so that log x = e log 2 + log m, and log m is within the range of log_ratio.
inline float log_positive(float x) {
  constexpr int32_t kRootHalf = 0x3f3504f3;  // the bits of sqrt(1/2)
  const int32_t shifted = std::bit_cast<int32_t>(x) - kRootHalf;
  const auto mantissa = std::bit_cast<float>((shifted & 0x7fffff) + kRootHalf);
  return static_cast<float>(shifted >> 23) * 0.69314718F +
         log_ratio((mantissa - 1) / (mantissa + 1));
}

}  // namespace rimppd
