#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/model/ranking.h"

namespace rimppd {

// The sets of an order's items that can come first. Node 0 is the empty set, and the last node has
// them all, so each path is one way to line the items up.
struct OrderLattice {
  struct Arc {
    int from;
    int to;
    int item;    // the index of the one that it adds
    int passed;  // the earlier items that this one goes above, less the least of its layer
  };

  Ranking items;          // ascending
  std::vector<Arc> arcs;  // by `to`
  int nodes = 0;
  int least_passed = 0;  // over all layers
};

// Nothing if the order has ties of more than about six items.
std::optional<OrderLattice> lattice_of(std::span<const Edge> order);

}  // namespace rimppd
