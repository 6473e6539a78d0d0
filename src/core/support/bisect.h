// One-dimensional searches of the interval [0, 1].
#pragma once

#include <utility>

namespace rimppd {

// Returns the point of [0, 1] where `is_below` turns from true to false, to within 2^-60. The
// result is exactly 0 if it is never true, and exactly 1 if it always is.
template <class Predicate>
double bisect_unit_interval(Predicate is_below) {
  double low = 0;
  double high = 1;
  for (int step = 0; step < 60; step++) {
    const double middle = (low + high) / 2;
    (is_below(middle) ? low : high) = middle;
  }
  return low == 0 ? 0 : high;
}

// Returns where a function with a single peak in [0, 1] has it, by golden-section search (Kiefer
// 1953). The peak stays between `low` and `high`, and `inner` is the best point so far.
template <class Function>
double golden_section_maximum(Function value, double precision) {
  double low = 0;
  double high = 1;
  constexpr double kGoldenFraction = 0.381966011250105;  // (3 - sqrt(5)) / 2
  double inner = low + kGoldenFraction * (high - low);
  double best = value(inner);
  while (high - low > precision) {
    const bool goes_up = high - inner > inner - low;
    const double trial = inner + kGoldenFraction * ((goes_up ? high : low) - inner);
    const double found = value(trial);
    if (found > best) {
      (goes_up ? low : high) = std::exchange(inner, trial);
      best = found;
    } else {
      (goes_up ? high : low) = trial;
    }
  }
  return inner;
}

}  // namespace rimppd
