// Functions of phi, the dispersion of a Mallows model. mallows.h defines the model.
#pragma once

#include <vector>

#include "core/model/ranking.h"

namespace rimppd {

// Tables of the functions of phi that the solvers look up, each indexed by k. They are computed
// without subtraction, so small values keep their digits.
struct MallowsTables {
  MallowsTables(int size, double phi);

  // Returns the sum of phi^k for k in [first, first + count).
  double power_range(int first, int count) const { return power[first] * power_sum[count]; }

  // Returns inverted[k], or 0 if that is negligible.
  double swap_probability(int k) const { return inverted[k] > kNegligible ? inverted[k] : 0; }

  std::vector<double> power;      // phi^k, or 0 if negligible
  std::vector<double> power_sum;  // 1 + phi + ... + phi^(k-1)
  // The probability that two items whose positions are k apart are ranked in reverse order. It is
  // at least kNegligible, so that it can serve as an upper bound.
  std::vector<double> inverted;
};

// Returns log(phi^exponent), with 0^0 = 1.
double log_power(double phi, double exponent);

// Returns, for each number of items from 0 to `size`, the logarithm of the normalising constant:
// the sum of phi^inversions over all rankings.
std::vector<double> log_normalisers(int size, double phi);

// Returns, for each number of items from 0 to `size`, the expected number of inversions, which is
// the Kendall distance from the centre.
std::vector<double> expected_distances(int size, double phi);

// Returns the expected distance as a fraction of that of a uniform ranking (Boehmer et al. 2021).
// Unlike phi, it is comparable between models of different sizes. The second function inverts it.
double normalised_phi(int size, double phi);
double phi_from_normalised(int size, double normalised);

}  // namespace rimppd
