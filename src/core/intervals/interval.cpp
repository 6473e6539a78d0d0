#include "core/intervals/interval.h"

#include <algorithm>
#include <cmath>

namespace rimppd {

double score_half_width(double deviation, double largest_step) {
  const double margin = kNormalQuantile * largest_step / 2;
  return kNormalQuantile * (std::hypot(deviation, margin) + margin);
}

Interval binomial_interval(double hits, double draws, double quantile) {
  const auto end = [&, z = quantile](double count, double side) {
    const double spread = z * std::sqrt(count * (draws - count) / draws + z * z / 4);
    return (count + z * z / 2 + side * spread) / (draws + z * z);
  };
  return {hits == 0 ? 0 : end(hits - 0.5, -1), hits == draws ? 1 : end(hits + 0.5, 1)};
}

void RunningMean::add(double value) {
  count_++;
  if (value <= 0) return;
  if (value > unit_) {
    const double change = unit_ / value;
    sum_ *= change;
    squares_ *= change * change;
    unit_ = value;
  }
  const double scaled = value / unit_;
  sum_ += scaled;
  squares_ += scaled * scaled;
}

double RunningMean::deviation() const {
  return unit_ * std::sqrt(std::max(0.0, squares_ - sum_ * sum_ / count_) / (count_ - 1));
}

double RunningMean::half_width() const {
  if (count_ < 2) return 1;  // the variance is unknown, so any probability is possible
  // Even if all draws agree, a fraction kUnseenDraws / count of the outcomes may differ. The second
  // term allows for those, as if each differed by the mean.
  return std::hypot(kNormalQuantile * deviation() / std::sqrt(count_),
                    kUnseenDraws * mean() / count_);
}

}  // namespace rimppd
