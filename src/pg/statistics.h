// The probabilistic aggregates, by their SQL names, and the statistic that each computes.
#pragma once

#include <array>

#include "core/aggregate/statistic.h"

namespace rimppd::pg {

struct AggregateEntry {
  const char* name;
  int argument_count;
  Statistic statistic;
  bool has_interval = false;
};

constexpr auto kAggregates = std::to_array<AggregateEntry>({
    {"probability", 0, Statistic::kProbability},
    {"count_session", 0, Statistic::kCount},
    {"sum_session", 1, Statistic::kSum},
    {"avg_session", 1, Statistic::kAverage},
    {"top_sessions", 2, Statistic::kTop},
    {"count_distribution", 0, Statistic::kDistribution},
    {"probability_interval", 0, Statistic::kProbability, true},
    {"count_session_interval", 0, Statistic::kCount, true},
});

}  // namespace rimppd::pg
