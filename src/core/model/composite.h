#pragma once

#include "core/model/ranking.h"

namespace rimppd {

struct Component;

// What mixtures and conditions come to, however they are nested: a ranking's probability is
// proportional to the weighted sum of its probabilities under the parts. part.h defines those.
struct Composite {
  std::span<const double> parameters() const { return *identity; }
  bool has_one_ranking() const { return false; }
  // Up to a constant, if a part has an open order.
  double log_probability(const Ranking& complete) const;
  Composite with_even_odds() const;

  // Without one, the weights are the parts' probabilities.
  bool has_partial_order() const;

  int size;
  std::shared_ptr<const std::vector<Component>> components;  // their weights add up to 1
  Parameters identity;                                       // equal only for equal composites
};

[[noreturn]] void throw_impossible_observation();

}  // namespace rimppd
