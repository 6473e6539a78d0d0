#pragma once

#include <vector>

#include "core/model/distribution.h"
#include "core/support/memory.h"

namespace rimppd {

// For each pair of items, the weight of the observations that rank the one above the other.
class Tournament {
 public:
  explicit Tournament(int size) : size_(size), wins_(static_cast<size_t>(size) * size) {}

  int size() const { return size_; }
  double* wins_of(int item) { return &wins_[static_cast<size_t>(item) * size_]; }
  double wins(int a, int b) const { return wins_[static_cast<size_t>(a) * size_ + b]; }

  // The weight of the pairs that the centre has the other way round.
  double disagreement(const Ranking& centre) const;

 private:
  int size_;
  Metered<double> wins_;
};

// Up to this many items, kemeny_centre is exact.
constexpr int kMostExactKemenyItems = 20;

// Moves single items to their best place until none gains.
void improve_centre(const Tournament& tournament, Ranking& centre);

// A centre of least disagreement, or for many items a local optimum no worse than `start`.
Ranking kemeny_centre(const Tournament& tournament, Ranking start, Random& random);

}  // namespace rimppd
