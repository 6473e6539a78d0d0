#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>

#include "core/support/hash.h"

namespace rimppd {

// The SplitMix64 generator (Steele, Lea and Flood 2014), which scrambles a counter. The standard
// distributions are not used, because their output differs between libraries.
class Random {
 public:
  explicit Random(uint64_t seed) : counter_(hash_mix(seed, 1)) {}

  uint64_t bits() {
    counter_ += 0x9e3779b97f4a7c15;
    uint64_t mixed = (counter_ ^ counter_ >> 30) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
    return mixed ^ mixed >> 31;
  }

  // Returns a number in [0, 1).
  double uniform() { return static_cast<double>(static_cast<int64_t>(bits() >> 11)) * 0x1p-53; }

  // Returns an exponential variate with a mean of 1.
  double exponential() { return -std::log(1 - uniform()); }

  // Returns an integer in [0, count).
  int below(int count) { return static_cast<int>((bits() >> 32) * count >> 32); }

  // Returns an index, with a probability in proportion to its weight. The weights add up to
  // `total`. Even if rounding makes them fall short, an index of weight 0 is never returned.
  int pick(std::span<const double> weights, double total) {
    double left = uniform() * total;
    int picked = 0;
    for (size_t i = 0; i < weights.size() && left >= 0; i++) {
      if (weights[i] > 0) picked = static_cast<int>(i);
      left -= weights[i];
    }
    return picked;
  }

  template <class Range>
  void shuffle(Range& values) {
    for (int i = static_cast<int>(values.size()); i > 1; i--) {
      std::swap(values[i - 1], values[below(i)]);
    }
  }

 private:
  uint64_t counter_;
};

}  // namespace rimppd
