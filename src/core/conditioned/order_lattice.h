// The lattice of down-sets (order ideals) of a partial order.
//
// A node is a set of the order's items that can come first: with each item, it holds all that must
// be above it. An arc adds one item. So the paths from the empty set to the full set are exactly
// the sequences that keep the order, its linear extensions. A dynamic programme can add up over all
// of them with one visit to each arc. For the order "2 above 0, and 2 above 1":
//
//   {} --2--> {2} --0--> {0, 2} --1--> {0, 1, 2}
//              |                           ^
//              +----1--> {1, 2} --0--------+
//
// A sequence has an inversion wherever an item stands above one with a smaller position. Each is
// counted on the arc that adds the upper item: here two for {} -> {2}, and one for {2} -> {1, 2}.
// A layer is all the arcs that leave the sets of one size, so a path takes one arc from each. The
// least count of each layer is moved from its arcs to `common_inversions`, here 2 + 0 + 0. That
// keeps products of phi^inversions along a path from underflowing needlessly.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/model/ranking.h"

namespace rimppd {

// Nodes are numbered by increasing size, so node 0 is the empty set and the last is the full set.
struct OrderLattice {
  struct Arc {
    int from;
    int to;
    int item;        // the one that it adds, as an index into `items`
    int inversions;  // beyond the least of its layer
  };

  Ranking items;          // those that the order mentions, ascending
  std::vector<Arc> arcs;  // sorted by `to`, which is a topological order
  int nodes = 0;
  int common_inversions = 0;  // a path's inversions are these plus those of its arcs
};

// The order must have a pair, and no cycle. Returns nothing if the lattice is too large: if more
// than six items could come next at some node, or if there are more than 32 arcs per item.
std::optional<OrderLattice> lattice_of(std::span<const Edge> order);

}  // namespace rimppd
