#pragma once

#include "core/model/abilities.h"
#include "core/model/ranking.h"

namespace rimppd {

struct Component;
using Components = std::shared_ptr<const std::vector<Component>>;

// What mixtures and conditions come to, however they are nested: a ranking's probability is
// proportional to the weighted sum of its probabilities under the parts. part.h defines those.
struct Composite {
  static constexpr Abilities kAbilities{.is_composite = true};

  std::span<const double> parameters() const { return *identity; }
  bool has_one_ranking() const { return false; }
  // Up to a constant, if a part has an open order.
  double log_probability(const Ranking& complete) const;
  Composite with_even_odds() const;

  int size;
  Components components;  // their weights add up to 1
  Parameters identity;    // equal only for equal composites
};

[[noreturn]] void throw_impossible_observation();

}  // namespace rimppd
