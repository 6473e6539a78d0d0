#pragma once

#include "core/model/abilities.h"
#include "core/model/ranking.h"

namespace rimppd {

struct Component;
using Components = std::shared_ptr<const std::vector<Component>>;

// A mixture or a `given`, flattened into a list of components, however deeply it was nested. A
// component (component.h) is a plain model, a weight, a prefix with which a ranking must start, and
// a partial order that the other items must keep. The probability of a ranking r is proportional to
//   the sum, over the components whose prefix and order r agrees with, of
//   weight * the probability of r's other items under the component's plain model.
// Without orders that sum is the probability itself. With orders it has to be divided by the sum of
// weight * P(order), which can be hard to compute, and is left to the callers that need it.
// ParsedMixture::given makes the components, and distribution.h explains the members.
struct Composite {
  static constexpr Abilities kAbilities{.is_composite = true};

  std::span<const double> parameters() const { return *fingerprint; }
  bool has_one_ranking() const { return false; }
  // Returns the logarithm of the sum above. It is off by a constant if a component has an order.
  double log_probability(const Ranking& complete) const;
  Composite with_uniform_choices() const;

  int size;
  Components components;  // their weights add up to 1
  // Bytes that are equal only for equal composites. They stand in for the parameters in cache keys
  // and random seeds, and mean nothing as numbers.
  Parameters fingerprint;
};

[[noreturn]] void throw_impossible_observation();

}  // namespace rimppd
