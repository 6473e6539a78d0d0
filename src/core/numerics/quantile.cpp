#include "core/numerics/quantile.h"

#include "core/numerics/eigen.h"
#include "core/support/bisect.h"

namespace rimppd {
namespace {

// Inverts a falling function of a distance, by bisection on the distance's logarithm.
template <class Tails>
double distance_with(double tails, Tails tails_beyond) {
  const auto distance_at = [](double unit) { return std::exp(100 * (unit - 0.5)); };
  return distance_at(
      bisect_unit_interval([&](double unit) { return tails_beyond(distance_at(unit)) > tails; }));
}

}  // namespace

double normal_quantile(double tails) { return distance_with(tails, normal_tails); }

double student_quantile(double tails, double degrees_of_freedom) {
  // Beyond this, the two quantiles agree to about six digits at the usual levels.
  constexpr double kAsGoodAsNormal = 1e6;
  if (degrees_of_freedom > kAsGoodAsNormal) return normal_quantile(tails);
  return distance_with(tails, [&](double t) {
    return Eigen::numext::betainc(degrees_of_freedom / 2, 0.5,
                                  degrees_of_freedom / (degrees_of_freedom + t * t));
  });
}

double chi_squared_quantile(double tail, double degrees_of_freedom) {
  return distance_with(tail, [&](double value) {
    return Eigen::numext::igammac(degrees_of_freedom / 2, value / 2);
  });
}

}  // namespace rimppd
