#pragma once

#include "core/enumeration/next_item.h"

namespace rimppd {

// A plain model of few items, on condition of an order, worked out over all the sets of items.
class SubsetTable {
 public:
  // Up to the first number it costs about as much as a little sampling.
  static constexpr int kCheapItems = 12;
  static constexpr int kMostItems = 20;

  SubsetTable(const Distribution& model, std::span<const Edge> order);

  // The probability of the order. The others need it to be positive.
  double mass() const { return completion_[0]; }
  Ranking draw(Random& random);

  // Per item and rank, and per pair of items, each as a square matrix.
  struct Marginals {
    std::vector<double> at_rank;
    std::vector<double> before;
  };
  Marginals marginals();

 private:
  // For each item, that it comes next and the order then holds. They add up to the set's
  // completion.
  std::span<const double> ways_on(uint64_t drawn);

  int size_;
  NextItem next_;
  std::vector<uint64_t> above_;
  Metered<double> completion_;  // per set: that the order holds, once these are drawn
  std::vector<double> ways_;
};

}  // namespace rimppd
