#include "core/exact/word_bounds.h"

#include <algorithm>
#include <cstdlib>

namespace rimppd {
namespace {

// Marks a subtree of the event that has no open label. It is decided or has stopped mattering, so
// its parent leaves it out (see circuit.h).
constexpr EventBounds kIrrelevantEvent{-1, -1};

}  // namespace

WordBounds::WordBounds(const Matcher& matcher, const MallowsTables& tables)
    : matcher_(matcher), tables_(tables), extents_(matcher.circuit().label_count()) {}

EventBounds WordBounds::bounds_for(Matcher::Phase phase, Word word) {
  const LabelSet open = matcher_.open(phase);
  word_ = word;
  for (Extent& extent : extents_) extent.items = 0;
  int offset = 0;
  for (const auto [letter, length] : word) {
    if (letter != Matcher::kBlank) {
      const LabelSet carried = matcher_.labels(letter);
      for (size_t w = 0; w < carried.size(); w++) {
        for_each_bit(carried[w] & open[w], [&, run = length](int bit) {
          Extent& extent = extents_[64 * w + bit];
          if (extent.items == 0) extent = {.first = offset};
          extent.limit = extent.last = offset + run - 1;
          extent.items += run;
        });
      }
    }
    offset += length;
  }
  size_t next_leaf = 0;
  return of_event(matcher_.circuit().event(), next_leaf);
}

// Bounds the subtree `event`, whose leaves start at `next_leaf`, and moves `next_leaf` past them.
// An OR holds with at most the sum of its children's probabilities of holding, and fails with at
// most the least of their probabilities of failing. For an AND, holding and failing change roles.
EventBounds WordBounds::of_event(const Event& event, size_t& next_leaf) {
  if (event.is_leaf()) {
    const Circuit::Leaf& leaf = matcher_.circuit().leaves()[next_leaf++];
    const double match = match_bound(leaf);
    if (match < 0) return kIrrelevantEvent;
    // A pattern that fails more than half the time can have no small bound on failing.
    const double mismatch = match < 0.5 ? 1 : mismatch_bound(leaf);
    if (event.kind == Event::Kind::kNoMatch) return {mismatch, match};
    return {match, mismatch};
  }
  const bool is_any = event.kind == Event::Kind::kAny;
  double sum = 0;
  double least = 2;  // stays above 1 if every child is irrelevant
  for (const Event& child : event.children) {
    const EventBounds bounds = of_event(child, next_leaf);
    if (bounds.holds < 0) continue;
    sum += is_any ? bounds.holds : bounds.fails;
    least = std::min(least, is_any ? bounds.fails : bounds.holds);
  }
  if (least > 1) return kIrrelevantEvent;
  sum = std::min(sum, 1.0);
  return is_any ? EventBounds{sum, least} : EventBounds{least, sum};
}

// Returns an upper bound on the probability that the pattern matches, or a negative number if it
// has no open label. For a match, some item of a label A must precede some item of each descendant
// B. If all of A lies after all of B in the word, such a pair must swap, so by the union bound
//   P(match) <= |A| |B| inverted[first(A) - last(B)].
// The result is the least such bound over each edge's child, paired with its parent and with that
// parent's latest ancestor. Edges are sorted by child, so that ancestor is known when it is read.
double WordBounds::match_bound(const Circuit::Leaf& leaf) {
  Extent* extents = &extents_[leaf.first_label];
  double bound = -1;
  for (const auto [from, to] : leaf.pattern->edges) {
    if (extents[from].items == 0) continue;
    if (bound < 0) bound = 1;
    Extent& child = extents[to];
    for (const int ancestor : {static_cast<int>(from), extents[from].latest_ancestor}) {
      if (ancestor < 0) continue;
      const Extent& above = extents[ancestor];
      if (child.latest_ancestor < 0 || above.first > extents[child.latest_ancestor].first)
        child.latest_ancestor = ancestor;
      if (above.first <= child.last) continue;
      const double pairs = static_cast<double>(above.items) * child.items;
      bound = std::min(bound, pairs * tables_.inverted[above.first - child.last]);
    }
  }
  return bound;
}

// Returns an upper bound on the probability that the pattern does not match. It picks one item for
// each open label, such that the word's own order satisfies every edge. The pattern can then fail
// only if the two picks of some edge swap, so by the union bound
//   P(no match) <= sum over edges of inverted[chosen(child) - chosen(parent)].
// Any such picks give a valid bound, and picks that lie far apart give a small one. So a source
// picks its first item, a sink its last, and the labels between them aim at even spacing. Returns 1
// if the picks are not in order.
double WordBounds::mismatch_bound(const Circuit::Leaf& leaf) {
  Extent* extents = &extents_[leaf.first_label];
  const auto& edges = leaf.pattern->edges;
  // Going up from the sinks, find each label's height and limit.
  for (auto edge = edges.rbegin(); edge != edges.rend(); ++edge) {
    Extent& parent = extents[edge->from];
    if (parent.items == 0) continue;
    const Extent& child = extents[edge->to];
    parent.limit = parent.height == 0 ? child.limit : std::min(parent.limit, child.limit);
    parent.height = std::max(parent.height, child.height + 1);
  }
  // Going down from the sources, pick the items. Each round takes all the edges into one label.
  double bound = 0;
  for (size_t begin = 0, end = 0; begin < edges.size(); begin = end) {
    const int label = edges[begin].to;
    int after = -1;  // the latest pick of an open parent
    for (; end < edges.size() && edges[end].to == label; end++) {
      Extent& parent = extents[edges[end].from];
      if (parent.items == 0) continue;
      if (parent.chosen < 0) parent.chosen = parent.first;
      after = std::max(after, parent.chosen);
    }
    if (after < 0) continue;
    Extent& child = extents[label];
    const int target = after + (child.limit - after) / (child.height + 1);
    child.chosen = child.height == 0 ? child.last : item_near(leaf.first_label + label, target);
    if (child.chosen <= after) return 1;
    for (size_t i = begin; i < end; i++) {
      const Extent& parent = extents[edges[i].from];
      if (parent.items > 0) bound += tables_.inverted[child.chosen - parent.chosen];
    }
  }
  return std::min(bound, 1.0);
}

// Returns the offset of the label's item that is nearest to the offset `target`.
int WordBounds::item_near(int label, int target) const {
  int best = extents_[label].first;
  int offset = 0;
  for (const auto [letter, length] : word_) {
    if (has_bit(matcher_.labels(letter), label)) {
      const int nearest = std::clamp(target, offset, offset + length - 1);
      if (std::abs(nearest - target) < std::abs(best - target)) best = nearest;
      if (nearest >= target) break;
    }
    offset += length;
  }
  return best;
}

}  // namespace rimppd
