// Functions of a Mallows model's phi.
#pragma once

#include <vector>

#include "core/model/ranking.h"

namespace rimppd {

// What the solvers look up about phi. Nothing here subtracts, so small values keep their digits.
struct MallowsTables {
  MallowsTables(int size, double phi);

  // The sum of phi^k for k in [first, first + count).
  double power_range(int first, int count) const { return power[first] * power_sum[count]; }

  std::vector<double> power;      // phi^k, or 0 if negligible
  std::vector<double> power_sum;  // 1 + phi + ... + phi^(k-1)
  std::vector<double> inverted;   // that two items k apart swap; at least kNegligible
};

// log(phi^exponent), with 0^0 = 1.
double log_power(double phi, double exponent);

// For each number of items up to `size`, the log of the sum of phi^distance over all rankings.
std::vector<double> log_normalisers(int size, double phi);

// For each number of items up to `size`, the expected Kendall distance from the centre.
std::vector<double> expected_distances(int size, double phi);

// The expected distance, as a share of that of a uniform ranking.
double normalised_phi(int size, double phi);
double phi_from_normalised(int size, double normalised);

}  // namespace rimppd
