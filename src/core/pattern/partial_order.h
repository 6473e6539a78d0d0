#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/pattern/event.h"

namespace rimppd {

// Pairs of items that must stand in order. Unlike in a pattern, an edge's ends are items.
struct PartialOrder {
  // Adds the pairs that the others imply. False if they contradict each other.
  bool close();

  std::vector<Edge> pairs;
};

// Those that the pairs mention, ascending.
Ranking items_of(std::span<const Edge> pairs);

// Whether the event says just that some pairs stand in order: a sub-ranking, or a negated union of
// single edges, or several of those.
bool is_partial_order(const Event& event);

// The pairs of such an event, not yet closed.
PartialOrder partial_order_of(const Event& event);

}  // namespace rimppd
