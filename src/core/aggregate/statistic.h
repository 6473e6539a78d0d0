#pragma once

#include <cstdint>

namespace rimppd {

// What is made of the probabilities of a group's sessions.
enum class Statistic : uint8_t { kProbability, kCount, kSum, kAverage, kTop, kDistribution };

// Such a statistic needs each session's probability to the full accuracy. In the others, the
// sessions' errors cancel.
constexpr bool needs_each_session(Statistic statistic) {
  return statistic == Statistic::kTop || statistic == Statistic::kDistribution;
}

constexpr bool weighs_sessions(Statistic statistic) {
  return statistic == Statistic::kSum || statistic == Statistic::kAverage;
}

}  // namespace rimppd
