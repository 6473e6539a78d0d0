#include "core/marginals/place_counts.h"

#include <cmath>
#include <numeric>

namespace rimppd {

void MeanWithVariance::add(const MeanWithVariance& other, double weight) {
  value += weight * other.value;
  variance += weight * weight * other.variance;
  largest_step = std::max(largest_step, weight * other.largest_step);
}

Estimate MeanWithVariance::estimate() const {
  return Estimate::around(value, score_half_width(std::sqrt(variance), largest_step));
}

void PlaceCounts::add(std::span<const LaneNumbers> batch) {
  for (size_t row = 0; row < batch.size(); row++) {
    for (const int place : batch[row]) counts_[row * places_ + place]++;
  }
  draws_ += kLanes;
}

MeanWithVariance PlaceCounts::mean(size_t row, std::span<const double> points, double range) const {
  const auto counts = std::span(counts_).subspan(row * places_, places_);
  const double value =
      std::inner_product(counts.begin(), counts.end(), points.begin(), 0.0) / draws_;
  double squares = 0;
  for (size_t place = 0; place < places_; place++)
    squares += counts[place] * (points[place] - value) * (points[place] - value);
  return {value, squares / (draws_ * draws_), range / draws_};
}

}  // namespace rimppd
