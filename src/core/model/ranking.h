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

// A model's numbers. Requests and trimmed models share them.
using Parameters = std::shared_ptr<const std::vector<double>>;

// Weights below this count as lost to underflow. It stays clear of subnormals, which are slow.
constexpr double kNegligible = 1e-305;

inline Parameters shared_parameters(std::vector<double> numbers) {
  return std::make_shared<const std::vector<double>>(std::move(numbers));
}

// Scales numbers that miss a total of 1 by more than rounding. Scaled ones are left alone the next
// time, so a text form round-trips.
void scale_to_one(std::span<double> numbers);

// Turns logarithms into shares that add up to 1, and returns the logarithm of the sum.
double normalise_logs(std::span<double> logs);

// 0, 1, ..., size - 1.
Ranking identity_ranking(int size);

Places places_in(const Ranking& ranking);

// The number of pairs that stand in the wrong order.
int64_t count_inversions(std::span<const Position> ranking);

}  // namespace rimppd
