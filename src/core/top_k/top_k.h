#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "core/dispatch/solve.h"

// Most-Probable-Session: finds the k best without solving the rest.
namespace rimppd {

enum class Pruning : uint8_t {
  kOff,
  kIntervals,  // the top-down solver's own, ever narrower
  kOneEdge,    // the paper's upper bounds
  kTwoEdges,
};

// The event with only the hardest edges of each pattern's transitive closure: it holds more often.
Event hardest_edges(const Event& event, size_t edges_per_pattern);

// Certain bounds on the request's probability, dearer and closer with each round from 0. Nothing
// once it is better to solve it.
std::optional<Interval> bounds_in_round(const Request& request, Pruning pruning, int round,
                                        const Settings& settings, Effort& effort);

// The same from ever more plain draws, for a statement that can no longer afford to certify. The
// bounds fail about once in a billion times.
struct Race {
  Interval bounds;
  Answer estimate;
};
std::optional<Race> race_in_round(const Request& request, int round, const Settings& settings);

// More rounds of bounding than there are.
constexpr int kAllRounds = 1000;

// What is known of a contestant's score.
struct ScoreBounds {
  Interval score;
  bool is_final = false;
};

// Marks the contestants that may be among the best k, ties included. `refine(i, needed)` returns a
// better standing for contestant i than it did before, and the final one if it is `needed`.
// A final score may exceed an earlier upper bound by the share `slack`.
std::vector<bool> best_contestants(size_t count, size_t k, double slack,
                                   const std::function<ScoreBounds(size_t, bool)>& refine);

}  // namespace rimppd
