#include "core/lanes/slot_sampler.h"

#include <cmath>

namespace rimppd {

SlotSampler::SlotSampler(const Distribution& model) {
  model.visit_inserting(
      [&](const Mallows& mallows) {
        if (mallows.phi < 1) inverse_log_phi_ = static_cast<float>(1 / std::log(mallows.phi));
        truncations_.reserve(mallows.size);
        double power = 1;
        double power_sum = 0;
        for (int step = 0; step < mallows.size; step++) {
          power_sum += power;
          // A negligible tail becomes 0, well before it would be a slow, subnormal float.
          power = power * mallows.phi < 1e-30 ? 0 : power * mallows.phi;
          // This equals 1 - phi^n, and keeps its digits when phi is near 1.
          const double head = (1 - mallows.phi) * power_sum;
          truncations_.push_back({static_cast<float>(head), static_cast<float>(power)});
        }
        work_ = 25.0 * mallows.size;
      },
      [&](const Rim& rim) {
        thresholds_.reserve(Rim::row_start(rim.size));
        for (int step = 0; step < rim.size; step++) {
          double sum = 0;
          for (const double probability : rim.slots(step)) {
            sum = std::min(sum + probability, 1.0);
            thresholds_.push_back(static_cast<int32_t>(std::llround(sum * 0x1p31) - 1));
          }
          work_ += 10 + 1.5 * std::min(step, kShortRow);
        }
      });
}

}  // namespace rimppd
