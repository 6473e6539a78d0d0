#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/support/random.h"

namespace rimppd {

// An item, as its index in a model's centre.
using Position = uint16_t;

// Positions, best first.
using Ranking = std::vector<Position>;

// A repeated insertion model over the positions 0 .. size - 1, without the items' names.
// Step i inserts item i at one of the slots 0 .. i; slot 0 is the top.
struct Distribution {
  int size = 0;
  double phi = 0;
  std::span<const double> insertion;  // the steps' rows, end to end; empty for Mallows

  bool is_mallows() const { return insertion.empty(); }
  static size_t row_start(size_t step) { return step * (step + 1) / 2; }

  // The probabilities of the slots of one step.
  std::vector<double> row(int step) const;
};

std::vector<double> mallows_row(int step, double phi);

double log_probability(const Distribution& model, const Ranking& complete);

Ranking draw_ranking(const Distribution& model, Random& random);

// For each rank, the probability that the item ends there.
std::vector<double> rank_distribution(const Distribution& model, Position item);

// For each later item, the probability that it is ranked before this one.
std::vector<double> overtaking_probabilities(const Distribution& model, Position item);

// The number of pairs that stand in the wrong order.
int64_t count_inversions(std::span<const Position> ranking);

}  // namespace rimppd
