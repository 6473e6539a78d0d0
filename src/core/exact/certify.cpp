#include "core/exact/certify.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace rimppd {

bool is_within(Interval bounds, double tolerance) {
  return bounds.high - bounds.low <= std::max(tolerance * bounds.low, kUnderflow);
}

double layer_allowance(double tolerance, double floor, double unresolved, int layers_left) {
  const double left = std::max(0.9 * tolerance * floor - unresolved, 0.0);
  return std::max(left * 2 / (layers_left + 2), 1e-6 * kUnderflow);
}

double stake_cutoff(std::span<const double> stakes, double allowance) {
  constexpr int kOctaves = 24;
  const auto exponent = [](double x) { return static_cast<int>(std::bit_cast<uint64_t>(x) >> 52); };
  const int top = exponent(allowance);
  std::array<double, kOctaves> totals{};  // by how many octaves a stake lies under the allowance
  for (const double stake : stakes) {
    if (stake <= allowance) totals[std::clamp(top - exponent(stake), 0, kOctaves - 1)] += stake;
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
