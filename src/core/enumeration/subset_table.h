// Exact answers for a plain model of few items that is conditioned on a partial order: the order's
// probability, draws, and marginals.
//
// The method is dynamic programming over the 2^n sets of items. A ranking is drawn from the top,
// and the next item depends only on the set S of those already drawn (next_item.h). A ranking keeps
// the order exactly when each such S is a *down-set*, which holds everything that must precede any
// of its items. Let completion(S) be the probability that the draws after S keep the order. It is 0
// unless S is a down-set, and otherwise
//   completion(all) = 1,
//   completion(S) = the sum over the items i outside S of P(i is next | S) completion(S + i).
// The order's probability is then completion({}). By Bayes' rule, given the order, item i comes
// next with the probability P(i is next | S) completion(S + i) / completion(S).
#pragma once

#include "core/enumeration/next_item.h"

namespace rimppd {

// A set of items is a word with one bit for each position.
class SubsetTable {
 public:
  // Time and memory double with each item. Up to kCheapItems, a table costs about as much as a
  // little sampling, so callers prefer it. At kMostItems it takes 8 MB. Both are judgements.
  static constexpr int kCheapItems = 12;
  static constexpr int kMostItems = 20;

  SubsetTable(const Distribution& model, std::span<const Edge> order);

  // Returns the probability of the order. draw() and marginals() need it to be positive.
  double mass() const { return completion_[0]; }
  Ranking draw(Random& random);

  // Probabilities given the order, as square matrices that are stored row by row.
  struct Marginals {
    std::vector<double> at_rank;  // [item][place]: the item has that place
    std::vector<double> before;   // [a][b]: a is ranked before b
  };
  Marginals marginals();

 private:
  // Returns the terms of the sum for completion(drawn), one for each item. They last until
  // the next call.
  std::span<const double> next_weights(uint64_t drawn);

  int size_;
  NextItem next_item_;
  std::vector<uint64_t> predecessors_;  // for each item, the set that the order puts above it
  Metered<double> completion_;          // for each set
  std::vector<double> weights_;
};

}  // namespace rimppd
