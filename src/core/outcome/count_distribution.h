#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace rimppd {

// The probabilities of the counts from `first` on. Those left out are each below kNegligibleCount.
struct CountDistribution {
  int64_t first = 0;
  std::vector<double> probabilities{1};
};

constexpr double kNegligibleCount = 1e-24;

// How many of some independent events happen. It sorts their probabilities.
CountDistribution count_distribution(std::span<double> probabilities);

}  // namespace rimppd
