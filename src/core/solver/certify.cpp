#include "core/solver/certify.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace rimppd {

Answer certified(Interval bounds, Solver solver) {
  const double low = bounds.low < kUnderflow ? 0 : std::min(bounds.low, 1.0);
  const double high = bounds.high > 0 ? std::clamp(bounds.high, std::max(low, kUnderflow), 1.0) : 0;
  return {low == 0 ? 0 : (low + high) / 2, low, high, true, solver};
}

bool is_within(Interval bounds, double tolerance) {
  return bounds.high - bounds.low <= std::max(tolerance * bounds.low, kUnderflow);
}

double layer_allowance(double tolerance, double floor, double doubt, int layers_left) {
  const double left = std::max(0.9 * tolerance * floor - doubt, 0.0);
  return std::max(left * 2 / (layers_left + 2), 1e-6 * kUnderflow);
}

double doubt_cutoff(std::span<const double> doubts, double allowance) {
  constexpr int kOctaves = 24;
  const auto exponent = [](double x) { return static_cast<int>(std::bit_cast<uint64_t>(x) >> 52); };
  const int top = exponent(allowance);
  std::array<double, kOctaves> totals{};  // by how many octaves a doubt lies under the allowance
  for (const double doubt : doubts) {
    if (doubt <= allowance) totals[std::clamp(top - exponent(doubt), 0, kOctaves - 1)] += doubt;
  }
  double total = 0;
  for (int octave = kOctaves - 1; octave >= 0; octave--) {
    total += totals[octave];
    if (total <= allowance) continue;
    return octave == kOctaves - 1 ? 0 : std::ldexp(1.0, top - octave - 1023);
  }
  return allowance;
}

}  // namespace rimppd
