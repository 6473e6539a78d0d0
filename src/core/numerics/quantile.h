// The quantiles that confidence intervals and tests need.
#pragma once

#include <cmath>
#include <numbers>

namespace rimppd {

// Returns the probability that a standard normal variate is farther from 0 than z >= 0.
inline double normal_tails(double z) { return std::erfc(z / std::numbers::sqrt2); }

// These return the distance from 0 that a variate exceeds with the probability `tails`. So 0.05
// gives 1.96 for the normal. The degrees of freedom may be fractional or infinite.
double normal_quantile(double tails);
double student_quantile(double tails, double degrees_of_freedom);

// Returns the value that a chi-squared variate exceeds with the probability `tail`.
double chi_squared_quantile(double tail, double degrees_of_freedom);

}  // namespace rimppd
