#pragma once

#include <optional>

#include "core/model/distribution.h"

namespace rimppd {

// An observation over a model's positions.
struct Condition {
  Ranking prefix;           // the first items; never all
  std::vector<Edge> order;  // among the others; closed
};

// A plain model under a condition. The prefix is folded in exactly, and leaves a model of the same
// kind. The order stays open: rankings that break it count for nothing.
struct Component {
  // Each item's place, with the prefix first and then the rest by position.
  std::vector<int> places() const;

  double weight;
  Ranking prefix;
  Distribution rest;
  Ranking items;            // for each position of `rest`
  std::vector<Edge> order;  // over those positions
};

// Returns the components of any model. A plain model is its own only component, with no condition.
Components components_of(const Distribution& model);

// Whether some component is conditioned on more than a prefix. If none is, the components' weights
// are their probabilities.
bool has_partial_order(const Distribution& model);

// `items` says which item each position of the model is. The weight of the result is the logarithm
// of the prefix's probability. Nothing if that is 0.
std::optional<Component> component_given(const Distribution& model, const Ranking& items,
                                         const Condition& condition);

}  // namespace rimppd
