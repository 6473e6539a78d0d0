#pragma once

#include <cstdint>

namespace rimppd {

// What a probabilistic aggregate makes of the probabilities of a group's sessions.
enum class Statistic : uint8_t { kProbability, kCount, kSum, kAverage, kTop, kDistribution };

// Whether the statistic needs each session's probability to the full accuracy. In the others the
// sessions' errors cancel, so a rough estimate of each is enough.
constexpr bool needs_each_session(Statistic statistic) {
  return statistic == Statistic::kTop || statistic == Statistic::kDistribution;
}

// Whether the aggregate has an argument x, which is each session's weight.
constexpr bool weighs_sessions(Statistic statistic) {
  return statistic == Statistic::kSum || statistic == Statistic::kAverage;
}

}  // namespace rimppd
