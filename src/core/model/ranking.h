// The basic types of rankings, and small numeric helpers that every kind of model uses.
#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace rimppd {

// An item, as its index in a model's list of items.
using Position = uint16_t;

// Items, best first.
using Ranking = std::vector<Position>;

// The inverse of a Ranking: each item's place, from 0 for the best.
using Places = std::vector<uint16_t>;

// `from` is ranked before `to`.
struct Edge {
  uint16_t from;
  uint16_t to;
  auto operator<=>(const Edge&) const = default;
};

// A model's numbers. They never change, so copies of a model point to the same ones.
using Parameters = std::shared_ptr<const std::vector<double>>;

// A probability below this counts as lost to underflow. Code either drops it, or raises it to this
// value where 0 would mean "impossible". The value is a little above the subnormal numbers, whose
// arithmetic is slow.
constexpr double kNegligible = 1e-305;

inline Parameters shared_parameters(std::vector<double> numbers) {
  return std::make_shared<const std::vector<double>>(std::move(numbers));
}

// Scales the numbers to a total of 1, unless they miss it only by rounding. Scaling twice therefore
// changes nothing, and a model that is printed and read back stays the same.
void scale_to_one(std::span<double> numbers);

// Replaces the logarithms of some weights by the weights, scaled to a total of 1, and returns the
// logarithm of their former total (log-sum-exp). If every weight is 0, it changes nothing and
// returns minus infinity.
double normalise_logs(std::span<double> logs);

// Returns 0, 1, ..., size - 1.
Ranking identity_ranking(int size);

// Inverts a permutation, so it also turns places back into a ranking.
Places places_in(const Ranking& ranking);

// Returns the number of pairs in which the larger position comes first. That is the Kendall
// distance from the model's own order of the items.
int64_t count_inversions(std::span<const Position> ranking);

}  // namespace rimppd
