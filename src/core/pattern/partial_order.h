// Recognises the events that are partial orders on items, which have solvers of their own.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/pattern/event.h"

namespace rimppd {

// Pairs of items that must stand in order. Unlike in a pattern, an edge's ends are items.
struct PartialOrder {
  // Adds the pairs that follow by transitivity. Returns false if the pairs form a cycle.
  bool close();

  std::vector<Edge> pairs;
};

// Returns the items that the pairs mention, in ascending order.
Ranking items_of(std::span<const Edge> pairs);

// Returns whether the event says only that some pairs of items stand in order. That is so for a
// pattern whose labels have one item each, for a negated pattern with one edge ("no A before any B"
// puts every B before every other A), and for an AND of those.
bool is_partial_order(const Event& event);

// Returns the pairs of such an event, without closing them.
PartialOrder partial_order_of(const Event& event);

}  // namespace rimppd
