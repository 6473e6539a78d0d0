// Exact draws from the binomial distribution, and the tables for multinomial ones. The standard
// library's distributions are not used, because their draws differ between implementations.
#include "core/outcome/multinomial.h"

#include <cmath>
#include <numbers>

namespace rimppd {
namespace {

// Draws from the gamma distribution with a shape of at least 1, by the rejection method of
// Marsaglia and Tsang (2000). With d = shape - 1/3 and a normal x, it proposes d v, where v = (1 +
// x / sqrt(9 d))^3, and accepts if log(uniform) < x^2 / 2 + d (log v - (v - 1)). The code works
// with v - 1, which keeps its digits when the shape is huge.
double draw_gamma(double shape, Random& random) {
  const double d = shape - 1.0 / 3;
  while (true) {
    // The Box-Muller transform gives the normal number.
    const double radius = std::sqrt(2 * random.exponential());
    const double normal = radius * std::cos(2 * std::numbers::pi * random.uniform());
    const double step = normal / std::sqrt(9 * d);
    if (step <= -1) continue;
    const double excess = step * (3 + step * (3 + step));  // v - 1
    if (-random.exponential() < normal * normal / 2 + d * (std::log1p(excess) - excess))
      return d * (1 + excess);
  }
}

}  // namespace

// A binomial draw counts how many of n uniform numbers fall below p. The k-th smallest of them has
// the distribution Beta(k, n + 1 - k), so it can be drawn directly, from two gamma draws. If it is
// at most p, then k numbers are successes, and the n - k larger ones are uniform above it.
// Otherwise only the k - 1 smaller ones, which are uniform below it, can be successes. Either way a
// smaller binomial problem remains (Devroye 1986, chapter X). With k near n p, each split leaves
// about the square root of the expected successes. When those are few, they are drawn by inversion.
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
  // Inversion: subtract P(0), P(1), ... from a uniform number, until one of them exceeds it.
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
    : columns_(probabilities.size()), conditional_(probabilities.size()) {
  const int count = static_cast<int>(probabilities.size());
  double rest = 0;  // the sum of the probabilities from i on, and in the end of them all
  for (int i = count - 1; i >= 0; i--) {
    rest += probabilities[i];
    columns_[i] = {INT32_MAX, i};
    conditional_[i] = rest > 0 ? probabilities[i] / rest : 1;
  }
  // Vose's construction (1991) of the alias table. The outcomes' heights are scaled to average 1. A
  // column lower than 1 is filled up from a higher one, which becomes its alias, and may become low
  // itself. A column that is left over has the height 1, up to rounding, and needs no alias.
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
