#include "core/intervals/sample_mean.h"

#include <cmath>

#include "core/intervals/interval.h"

namespace rimppd {

void SampleMean::add(double value) {
  if (std::abs(value) > unit_) {
    const double change = unit_ / std::abs(value);
    mean_ *= change;
    squares_ *= change * change;
    unit_ = std::abs(value);
  }
  const double scaled = value == 0 ? 0 : value / unit_;
  const double deviation = scaled - mean_;
  mean_ += deviation / ++count_;
  squares_ += deviation * (scaled - mean_);
}

// Draws that all agree do not show that none could differ. So the interval allows for a few unseen
// draws that differ by the largest magnitude seen, or by 1 if every draw was 0.
Estimate SampleMean::estimate() const {
  const double unit = unit_ > 0 ? unit_ : 1;
  const double standard_error = std::sqrt(squares_ / (count_ - 1) / count_);
  const double half_width = unit * score_half_width(standard_error, 1 / count_);
  return {unit * mean_, {unit * mean_ - half_width, unit * mean_ + half_width}, false};
}

}  // namespace rimppd
