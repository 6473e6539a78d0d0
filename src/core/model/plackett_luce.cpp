#include "core/model/plackett_luce.h"

#include <cmath>

namespace rimppd {

void PlackettLuce::normalise(std::span<const std::string> items, std::vector<double>& worths) {
  constexpr double kLeastWorth = 1e-100;
  if (worths.size() != items.size()) {
    throw Error(Cause::kInvalidValue, "a model of " + std::to_string(items.size()) +
                                          " items needs as many worths, not " +
                                          std::to_string(worths.size()));
  }
  const double largest = std::ranges::max(worths);
  for (size_t i = 0; i < items.size(); i++) {
    if (worths[i] > 0 && std::isfinite(worths[i])) continue;
    throw Error(Cause::kInvalidValue, "the worth of item " + quoted_value(items[i]) +
                                          " must be positive and finite, not " +
                                          number_text(worths[i]));
  }
  // The sum of huge worths could overflow. Dividing by a power of two first prevents that, and
  // keeps their ratios.
  for (double& worth : worths)
    worth = largest > 1 ? std::scalbn(worth, -std::ilogb(largest) - 1) : worth;
  scale_to_one(worths);
  if (std::ranges::min(worths) < kLeastWorth) {
    throw Error(Cause::kInvalidValue, "a worth must be at least 1e-100 of their sum");
  }
}

double PlackettLuce::log_prefix_probability(const Ranking& prefix, double other_worth) const {
  double total = 0;
  double remaining = other_worth;  // summed from the bottom up, which needs no subtraction
  for (auto item = prefix.rbegin(); item != prefix.rend(); ++item) {
    remaining += (*worths)[*item];
    total += std::log((*worths)[*item] / remaining);
  }
  return total;
}

PlackettLuce PlackettLuce::among(const Ranking& items) const {
  std::vector<double> kept;
  kept.reserve(items.size());
  for (const Position item : items) kept.push_back((*worths)[item]);
  return {static_cast<int>(items.size()), shared_parameters(std::move(kept))};
}

}  // namespace rimppd
