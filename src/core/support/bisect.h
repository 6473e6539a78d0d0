#pragma once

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

}  // namespace rimppd
