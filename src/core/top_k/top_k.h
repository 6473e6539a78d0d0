// Top-k, which the paper calls Most-Probable-Session: finding the k sessions or groups with the
// highest scores without solving all the others. top_k.cpp explains the method.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "core/dispatch/solve.h"

namespace rimppd {

// The values of rimppd.top_k_pruning, which say where the bounds come from.
enum class Pruning : uint8_t {
  kOff,
  kIntervals,  // QuickBound, and then ever wider beams of solver `top_down`
  kOneEdge,    // the paper's upper bound, from the hardest edge of each pattern
  kTwoEdges,   // the same, from the two hardest edges
};

// Returns an event that holds whenever `event` does, and is cheaper to solve. Each pattern keeps
// only its hardest edges: those that run most against the model's centre.
Event hardest_edges(const Event& event, size_t edges_per_pattern);

// Returns certain bounds on the request's probability. Rounds count from 0, and a later one spends
// more for closer bounds. Returns nothing once it is better to solve the request.
std::optional<Interval> bounds_in_round(const Request& request, Pruning pruning, int round,
                                        const Settings& settings, Effort& effort);

struct SampledBounds {
  Interval bounds;  // each end is wrong about once in a billion times
  Answer estimate;  // from the same draws, with the usual 99% interval
};

// Does the same from ever more plain draws, for a statement that cannot afford to certify.
std::optional<SampledBounds> sampled_bounds_in_round(const Request& request, int round,
                                                     const Settings& settings);

// A number of rounds beyond all the rounds of bounding, which therefore asks for the final answer.
constexpr int kAllRounds = 1000;

// What is known of the score of a contestant, which is a session or a group of sessions.
struct ScoreBounds {
  Interval score;
  bool is_final = false;  // it is solved, and both ends are its score
};

// Returns, for each of `count` contestants, whether it may be among the best k, ties included.
// Each call of `refine(i, needs_final)` must return the next, closer bounds for contestant i, and
// must reach final ones in the end; `needs_final` asks for those at once. A final score may exceed
// an earlier upper bound by the fraction `slack`, which allows for the solvers' tolerance.
std::vector<bool> best_contestants(size_t count, size_t k, double slack,
                                   const std::function<ScoreBounds(size_t, bool)>& refine);

}  // namespace rimppd
