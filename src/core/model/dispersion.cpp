#include "core/model/dispersion.h"

#include <algorithm>
#include <cmath>

#include "core/support/bisect.h"

namespace rimppd {
namespace {

double next_power(double power, double phi) { return power * phi < kNegligible ? 0 : power * phi; }

}  // namespace

MallowsTables::MallowsTables(int size, double phi)
    : power(size + 2, 1), power_sum(size + 2, 0), inverted(size + 1, 1) {
  for (int k = 1; k <= size + 1; k++) {
    power[k] = next_power(power[k - 1], phi);
    power_sum[k] = power_sum[k - 1] + power[k - 1];
  }
  // Two items k apart swap with probability phi^k ramp(k) / (power_sum[k] power_sum[k + 1]), where
  // ramp(k) = phi ramp(k - 1) + k. That is Mallows' (1957) formula without its subtraction.
  double ramp = 0;
  for (int k = 1; k <= size; k++) {
    ramp = ramp * phi + k;
    inverted[k] = std::max(kNegligible, power[k] * ramp / (power_sum[k] * power_sum[k + 1]));
  }
}

double log_power(double phi, double exponent) {
  return exponent == 0 ? 0 : exponent * std::log(phi);
}

// The k-th item to be inserted multiplies the constant by 1 + phi + ... + phi^(k-1).
std::vector<double> log_normalisers(int size, double phi) {
  std::vector<double> logs(size + 1, 0);
  double power = 1;
  double tail = 0;
  for (int k = 2; k <= size; k++) {
    power = next_power(power, phi);
    tail += power;
    logs[k] = logs[k - 1] + std::log1p(tail);
  }
  return logs;
}

// The k-th item to be inserted adds j inversions, for j < k, with a probability in proportion to
// phi^j. The mean of j is `moment / total`.
std::vector<double> expected_distances(int size, double phi) {
  std::vector<double> distances(size + 1, 0);
  double power = 1;
  double total = 1;
  double moment = 0;
  for (int k = 2; k <= size; k++) {
    power = next_power(power, phi);
    total += power;
    moment += (k - 1) * power;
    distances[k] = distances[k - 1] + moment / total;
  }
  return distances;
}

double normalised_phi(int size, double phi) {
  if (size < 2 || phi == 1) return phi;
  return std::min(1.0, 4 * expected_distances(size, phi).back() / (size * (size - 1.0)));
}

double phi_from_normalised(int size, double normalised) {
  if (normalised >= 1) return 1;
  return bisect_unit_interval([&](double phi) { return normalised_phi(size, phi) < normalised; });
}

}  // namespace rimppd
