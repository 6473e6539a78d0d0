#include "core/outcome/multinomial.h"

#include <cmath>
#include <numbers>

namespace rimppd {
namespace {

// Marsaglia and Tsang's method, for a shape of at least 1.
double draw_gamma(double shape, Random& random) {
  const double d = shape - 1.0 / 3;
  while (true) {
    const double radius = std::sqrt(2 * random.exponential());
    const double normal = radius * std::cos(2 * std::numbers::pi * random.uniform());
    const double step = normal / std::sqrt(9 * d);
    if (step <= -1) continue;
    const double excess = step * (3 + step * (3 + step));  // (1 + step)^3 - 1
    if (-random.exponential() < normal * normal / 2 + d * (std::log1p(excess) - excess))
      return d * (1 + excess);
  }
}

}  // namespace

// Of n uniform numbers, the k-th smallest has the distribution Beta(k, n + 1 - k), and splits the
// others into two smaller problems. With k near n p, a few splits leave few successes to count.
int64_t draw_binomial(int64_t trials, double probability, Random& random) {
  constexpr double kFewSuccesses = 32;
  if (probability > 0.5) return trials - draw_binomial(trials, 1 - probability, random);
  const auto n = static_cast<double>(trials);
  if (n * probability > kFewSuccesses) {
    const auto k = static_cast<int64_t>(n * probability);
    const double below = draw_gamma(static_cast<double>(k), random);
    const double split = below / (below + draw_gamma(static_cast<double>(trials + 1 - k), random));
    return split <= probability
               ? k + draw_binomial(trials - k, (probability - split) / (1 - split), random)
               : draw_binomial(k - 1, probability / split, random);
  }
  double mass = std::exp(n * std::log1p(-probability));
  int64_t successes = 0;
  for (double left = random.uniform(); left >= mass && mass > 0 && successes < trials;) {
    left -= mass;
    successes++;
    mass *= probability / (1 - probability) * static_cast<double>(trials + 1 - successes) /
            static_cast<double>(successes);
  }
  return successes;
}

Multinomial::Multinomial(std::span<const double> probabilities)
    : columns_(probabilities.size()), shares_of_rest_(probabilities.size()) {
  const int count = static_cast<int>(probabilities.size());
  double rest = 0;
  for (int i = count - 1; i >= 0; i--) {
    rest += probabilities[i];
    columns_[i] = {INT32_MAX, i};
    shares_of_rest_[i] = rest > 0 ? probabilities[i] / rest : 1;
  }
  std::vector<double> heights(count);
  std::vector<int> low;
  std::vector<int> high;
  for (int i = 0; i < count; i++) {
    heights[i] = probabilities[i] * count / rest;
    (heights[i] < 1 ? low : high).push_back(i);
  }
  while (!low.empty() && !high.empty()) {
    const int column = low.back();
    const int donor = high.back();
    low.pop_back();
    columns_[column] = {
        static_cast<int32_t>(std::llround(std::max(heights[column], 0.0) * 0x1p31) - 1), donor};
    heights[donor] -= 1 - heights[column];
    if (heights[donor] >= 1) continue;
    high.pop_back();
    low.push_back(donor);
  }
}

}  // namespace rimppd
