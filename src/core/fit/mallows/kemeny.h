// The Kemeny ranking (Kemeny, 1959): the ranking that disagrees with the least weight of observed
// pairs. For ballots that cover all the items, it is the maximum-likelihood centre of a Mallows
// model, whatever its phi.
#pragma once

#include "core/model/distribution.h"
#include "core/support/memory.h"

namespace rimppd {

// For each pair of items, the weight of the ballots that rank the one above the other.
class Tournament {
 public:
  explicit Tournament(int size) : size_(size), wins_(static_cast<size_t>(size) * size) {}

  double* wins_of(int item) { return &wins_[static_cast<size_t>(item) * size_]; }
  double wins(int a, int b) const { return wins_[static_cast<size_t>(a) * size_ + b]; }

  // Returns the weight of the pairs that the centre orders the other way.
  double disagreement(const Ranking& centre) const;

 private:
  int size_;
  Metered<double> wins_;
};

// Moves one item at a time to its best place, until no such move lowers the disagreement.
void improve_centre(const Tournament& tournament, Ranking& centre);

// Returns a centre of least disagreement for up to 20 items. For more, it returns the best local
// optimum that a search of fixed length finds, which is no worse than `start`.
Ranking kemeny_centre(const Tournament& tournament, Ranking start, Random& random);

}  // namespace rimppd
