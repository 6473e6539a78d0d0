#pragma once

#include <vector>

#include "core/numerics/matrix.h"

namespace rimppd {

// The Cholesky factorisation A = L L' of a symmetric matrix that may be singular.
//
// A column's *pivot* is what remains of its diagonal entry once the earlier columns have explained
// what they can. A column whose pivot is too small depends on those, and is *dropped*: a solution
// and the inverse are as if A lacked that row and column, with zeros in their places.
class Cholesky {
 public:
  Cholesky() = default;
  // Reads the lower triangle. Column j is dropped unless its pivot exceeds least_pivots[j] times
  // its diagonal entry. So the columns' scales do not matter, and a value of 1 drops it for sure.
  Cholesky(Matrix matrix, std::span<const double> least_pivots);

  bool is_dropped(size_t column) const { return is_dropped_[column]; }

  // Returns the x for which A x = b.
  std::vector<double> solve(std::vector<double> b) const;
  Matrix inverse() &&;
  // Returns L. L L' is A also in the dropped rows, if those do depend on the earlier ones.
  Matrix root() &&;

 private:
  void factorise_corner(size_t first, size_t end, std::span<const double> thresholds);

  Matrix lower_;
  std::vector<bool> is_dropped_;
};

}  // namespace rimppd
