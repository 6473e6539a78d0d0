#include "core/sampling/estimate.h"

#include <algorithm>
#include <cmath>

namespace rimppd {

Random random_stream(const Request& request, const Settings& settings, uint64_t purpose) {
  const uint64_t identity = hash_sequence<uint16_t>(request.key());
  return Random(hash_mix(hash_mix(identity, settings.seed), purpose));
}

double sampling_work_limit(const Settings& settings) {
  constexpr double kAtOnePercent = 5e9;
  return kAtOnePercent * std::clamp(std::pow(0.01 / settings.sampling_error, 2), 0.1, 10.0);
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

double RunningMean::half_width() const {
  if (count_ < 2) return 1;
  const double variance = std::max(0.0, squares_ - sum_ * sum_ / count_) / (count_ - 1);
  // Observations that all agree do not show that none could differ.
  return std::hypot(kNormalQuantile * unit_ * std::sqrt(variance / count_),
                    kUnseenDraws * mean() / count_);
}

}  // namespace rimppd
