#include "core/request/answer.h"

namespace rimppd {

double Answer::relative_error() const {
  if (probability > 0) return std::max(high - probability, probability - low) / probability;
  return certified ? 0 : std::numeric_limits<double>::infinity();
}

Answer certified(Interval bounds, Solver solver) {
  const double low = bounds.low < kUnderflow ? 0 : std::min(bounds.low, 1.0);
  const double high = bounds.high > 0 ? std::clamp(bounds.high, std::max(low, kUnderflow), 1.0) : 0;
  return {low == 0 ? 0 : (low + high) / 2, low, high, true, solver};
}

Answer estimated(double probability, Interval interval, Interval certain, Solver solver) {
  const auto clamped = [&](double value) {
    return std::min(std::max(value, certain.low), certain.high);
  };
  probability = clamped(probability);
  return {probability, std::min(clamped(interval.low), probability),
          std::max({clamped(interval.high), probability, kUnderflow}), false, solver};
}

}  // namespace rimppd
