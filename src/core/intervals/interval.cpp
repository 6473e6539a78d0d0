#include "core/intervals/interval.h"

#include <algorithm>
#include <cmath>

namespace rimppd {

double score_half_width(double deviation, double largest_step) {
  const double unseen = kNormalQuantile * largest_step / 2;
  return kNormalQuantile * (std::hypot(deviation, unseen) + unseen);
}

Interval binomial_interval(double hits, double draws, double quantile) {
  const auto end = [&, z = quantile](double count, double side) {
    const double spread = z * std::sqrt(count * (draws - count) / draws + z * z / 4);
    return (count + z * z / 2 + side * spread) / (draws + z * z);
  };
  return {hits == 0 ? 0 : end(hits - 0.5, -1), hits == draws ? 1 : end(hits + 0.5, 1)};
}

void RunningMean::add(double observation) {
  count_++;
  if (observation <= 0) return;
  if (observation > unit_) {
    const double change = unit_ / observation;
    sum_ *= change;
    squares_ *= change * change;
    unit_ = observation;
  }
  const double scaled = observation / unit_;
  sum_ += scaled;
  squares_ += scaled * scaled;
}

double RunningMean::deviation() const {
  return unit_ * std::sqrt(std::max(0.0, squares_ - sum_ * sum_ / count_) / (count_ - 1));
}

double RunningMean::half_width() const {
  if (count_ < 2) return 1;
  // Observations that all agree do not show that none could differ.
  return std::hypot(kNormalQuantile * deviation() / std::sqrt(count_),
                    kUnseenDraws * mean() / count_);
}

}  // namespace rimppd
