#include "core/model/mallows.h"

#include <cmath>

#include "core/support/assert.h"

namespace rimppd {

void check_phi(double phi) {
  if (phi >= 0 && phi <= 1) return;
  throw Error(Cause::kInvalidValue, "phi must be between 0 and 1, not " + number_text(phi));
}

void Mallows::normalise(std::span<const std::string> /*items*/, std::vector<double>& parameters) {
  RIMPPD_ASSERT(parameters.size() == 1);
  check_phi(parameters[0]);
}

std::vector<double> Mallows::row(int step) const {
  std::vector<double> slots(step + 1);
  double total = 0;
  double power = 1;
  for (int slot = step; slot >= 0 && power >= kNegligible; slot--, power *= phi) {
    total += slots[slot] = power;
  }
  for (double& probability : slots) probability /= total;
  return slots;
}

double Mallows::log_probability(const Ranking& complete) const {
  return log_power(phi, static_cast<double>(count_inversions(complete))) -
         log_normalisers(size, phi).back();
}

Ranking Mallows::draw(Random& random) const {
  Ranking ranking;
  ranking.reserve(size);
  const double scale = 1 / std::log(phi);
  for (int step = 0; step < size; step++) {
    int slot = step;
    if (phi > 1 - 1e-12) {  // as good as uniform, and too near 1 to divide by log(phi)
      slot = random.below(step + 1);
    } else if (phi > 0) {
      // The item moves up past `jump` others, which is geometric and truncated at `step`. A
      // geometric variate modulo step + 1 has exactly that distribution.
      const auto jump = static_cast<int64_t>(std::log(1 - random.uniform()) * scale);
      slot -= static_cast<int>(jump <= step ? jump : jump % (step + 1));
    }
    ranking.insert(ranking.begin() + slot, static_cast<Position>(step));
  }
  return ranking;
}

}  // namespace rimppd
