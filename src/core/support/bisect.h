#pragma once

#include <utility>

namespace rimppd {

// The point of [0, 1] where `is_below` turns from true to false.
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

// Where a function with one peak in [0, 1] has it.
template <class Function>
double golden_section_maximum(Function value, double precision) {
  double low = 0;
  double high = 1;
  constexpr double kShare = 0.381966011250105;
  double inner = low + kShare * (high - low);
  double best = value(inner);
  while (high - low > precision) {
    const bool goes_up = high - inner > inner - low;
    const double trial = inner + kShare * ((goes_up ? high : low) - inner);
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
