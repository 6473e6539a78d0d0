// Label patterns: the conditions on one ranking that all queries are reduced to (Ping, Stoyanovich
// and Kimelfeld 2020).
//
// A label is a set of items, and a pattern is a directed graph whose nodes are labels. A ranking
// matches if each label can take one of its items so that, for every edge, the parent's item is
// ranked strictly before the child's. Labels that no path connects may take the same item. For
// example, {a, b} -> {c} matches the ranking (b, c, a), and does not match (c, a, b).
//
// A source is a label without parents, and a sink is a label without children.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/model/ranking.h"

namespace rimppd {

// A cut is a pseudo-item that stands right after the first k items of every ranking, where k is at
// least 1 and less than the number of items. So "rank at most k" is an edge to a cut, and "rank
// greater than k" is an edge from it. No edge joins two cuts.
constexpr Position kFirstCut = 0x4000;
constexpr Position cut_after(int items) { return kFirstCut + items; }
constexpr bool is_cut(Position item) { return item >= kFirstCut; }
constexpr int items_before(Position cut) { return cut - kFirstCut; }

// The items that carry a label, in ascending order.
using Label = std::vector<Position>;

struct Pattern {
  std::vector<Edge> edges;  // from parent to child, as indexes into `labels`
  std::vector<Label> labels;

  auto operator<=>(const Pattern&) const = default;

  // Returns true if no label has both a parent and a child.
  bool is_bipartite() const;
  bool has_cuts() const;

  // Adds the labels and edges of `other`, so that both must match.
  void conjoin(const Pattern& other);
};

// Returns the same condition in canonical form: the labels are in topological order, the edges are
// sorted by their child, and labels and edges that are plainly redundant are gone. The result has
// no labels if the pattern always matches. Returns nothing if it plainly cannot match. A bipartite
// pattern stays bipartite.
std::optional<Pattern> simplified(Pattern pattern);

// Closes a relation on `size` elements transitively, by Warshall's algorithm (1962). Row i of the
// bit matrix takes words_for_bits(size) words, and holds the elements that i leads to.
void close_transitively(std::span<uint64_t> rows, size_t size);

// Returns the pairs of labels that a path connects.
std::vector<Edge> transitive_closure(const Pattern& pattern);

// Returns whether a ranking, which is given as each item's place, matches a canonical pattern.
bool matches(const Pattern& pattern, const Places& place_of);

}  // namespace rimppd
