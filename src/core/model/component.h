// Conditioning a plain model on an observation.
//
// An observation is split in two. Its *prefix* is the items that are known to come first, in their
// order. Its *order* is the partial order that it puts on the other items. The prefix is easy:
// given it, the other items follow a smaller model of the same kind, and its probability has a
// closed form. The order has neither, so it is kept beside that smaller model, for the solvers and
// samplers to enforce.
//
// For example, take a Mallows model of a, b, c, d, given "c is first, and d is above a". The
// component has the prefix {2}. Its `rest` is a Mallows model of three items with the same phi, and
// `items` = {0, 1, 3} says that these are a, b and d. Its order is the one edge 2 -> 0.
#pragma once

#include <optional>

#include "core/model/distribution.h"

namespace rimppd {

// An observation, in terms of a model's positions.
struct Condition {
  Ranking prefix;           // best first; it leaves out at least one item
  std::vector<Edge> order;  // among the other items; transitively closed
};

// A plain model under a condition, as one term of a Composite.
struct Component {
  // Returns a number for each item: its place if it is in the prefix, and otherwise the length of
  // the prefix plus its position in `rest`.
  std::vector<int> places() const;

  double weight;            // includes the probability of the prefix, but not that of the order
  Ranking prefix;           // in the positions of the whole model
  Distribution rest;        // the plain model of the items after the prefix, without the order
  Ranking items;            // for each position of `rest`, that item's position in the whole model
  std::vector<Edge> order;  // in the positions of `rest`
};

// Returns the components of any model. A plain model is its own only component, with no condition.
Components components_of(const Distribution& model);

// Returns whether some component has an order. If not, their weights are their probabilities.
bool has_partial_order(const Distribution& model);

// Conditions a plain model. The models of a mixture may list the items in different orders, so
// `items` maps each position of `model` to a position of the whole model, which `condition` uses.
//
// The result's `weight` is the *logarithm* of the prefix's probability, for the caller to turn into
// a weight. Returns nothing if the prefix is impossible, or if the model's only ranking breaks the
// order. Other impossible orders are not detected here.
std::optional<Component> component_given(const Distribution& model, const Ranking& items,
                                         const Condition& condition);

}  // namespace rimppd
