#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/model/ranking.h"

namespace rimppd {

// A cut is a pseudo-item that stands right after the first k items of every ranking, for a k from 1
// to one less than their number. So "rank at most k" is an edge to a cut. No edge joins two cuts.
constexpr Position kFirstCut = 0x4000;
constexpr Position cut_after(int items) { return kFirstCut + items; }
constexpr bool is_cut(Position item) { return item >= kFirstCut; }
constexpr int items_before(Position cut) { return cut - kFirstCut; }

// The items that carry a label, in ascending order.
using Label = std::vector<Position>;

// A ranking matches if each label can take one of its items so that every edge holds.
struct Pattern {
  std::vector<Edge> edges;  // between labels
  std::vector<Label> labels;

  auto operator<=>(const Pattern&) const = default;

  // No label has both a parent and a child.
  bool is_bipartite() const;
  bool has_cuts() const;

  // Adds the labels and edges of `other`, so that both must match.
  void conjoin(const Pattern& other);
};

// The same condition in canonical form: labels in topological order, edges sorted by their target,
// and none of either that the rest implies. Nothing if it plainly cannot match; no labels if it
// always does. A bipartite pattern stays bipartite.
std::optional<Pattern> simplified(Pattern pattern);

// The pairs of labels that a path connects.
std::vector<Edge> transitive_closure(const Pattern& pattern);

// Whether a ranking, given as each item's place, matches a canonical pattern.
bool matches(const Pattern& pattern, const Places& place_of);

}  // namespace rimppd
