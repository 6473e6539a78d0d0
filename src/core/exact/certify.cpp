#include "core/exact/certify.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace rimppd {

bool is_within(Interval bounds, double tolerance) {
  return bounds.high - bounds.low <= std::max(tolerance * bounds.low, kUnderflow);
}

// The factors here are judgements. A tenth of the tolerance is held back as a margin. A layer gets
// nearly twice an even fraction of what is left, since what it does not use passes to later layers;
// it never gets more than two thirds. The minimum lets a solver drop states that are about to
// underflow, even at tolerance 0, and stays far below the width that is_within() always accepts.
double layer_allowance(double tolerance, double answer_low, double unresolved, int layers_left) {
  const double left = std::max(0.9 * tolerance * answer_low - unresolved, 0.0);
  return std::max(left * 2 / (layers_left + 2), 1e-6 * kUnderflow);
}

// Takes linear time, by a histogram in place of a sort. The errors are added up by octave: octave k
// holds those whose binary exponent is k less than that of the allowance. Whole octaves are then
// accepted, smallest errors first, for as long as their total fits.
double drop_cutoff(std::span<const double> drop_errors, double allowance) {
  constexpr int kOctaves = 24;         // the last one also takes all smaller errors
  constexpr int kExponentBias = 1023;  // of an IEEE 754 double, which has 52 bits of fraction
  const auto exponent = [](double x) { return static_cast<int>(std::bit_cast<uint64_t>(x) >> 52); };
  const int top = exponent(allowance);
  std::array<double, kOctaves> totals{};
  for (const double error : drop_errors) {
    if (error <= allowance) totals[std::clamp(top - exponent(error), 0, kOctaves - 1)] += error;
  }
  double total = 0;
  for (int octave = kOctaves - 1; octave >= 0; octave--) {
    total += totals[octave];
    if (total <= allowance) continue;
    // This octave does not fit, so the cutoff is its lower end.
    return octave == kOctaves - 1 ? 0 : std::ldexp(1.0, top - octave - kExponentBias);
  }
  return allowance;
}

}  // namespace rimppd
