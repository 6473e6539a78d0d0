#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace rimppd {

// probabilities[i] is the probability of the count first + i. Each count that is left out at either
// end has a probability below kNegligibleCount.
struct CountDistribution {
  int64_t first = 0;
  std::vector<double> probabilities{1};
};

constexpr double kNegligibleCount = 1e-24;

// Returns the distribution of how many of some independent events happen. It sorts `probabilities`
// in place, so that their order does not affect the rounding.
CountDistribution count_distribution(std::span<double> probabilities);

}  // namespace rimppd
