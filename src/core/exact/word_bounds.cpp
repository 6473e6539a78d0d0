#include "core/exact/word_bounds.h"

#include <algorithm>
#include <cstdlib>

namespace rimppd {
namespace {

constexpr Chances kSettled{-1, -1};

}  // namespace

WordBounds::WordBounds(const Matcher& matcher, const MallowsTables& tables, const Event& event)
    : matcher_(matcher),
      tables_(tables),
      event_(event),
      extents_(matcher.circuit().label_count()) {}

Chances WordBounds::chances(Matcher::Phase phase, Word word) {
  open_ = matcher_.open(phase);
  word_ = word;
  for (Extent& extent : extents_) extent.items = 0;
  int position = 0;
  for (const auto [letter, length] : word) {
    if (letter != Matcher::kBlank) {
      const LabelSet carried = matcher_.labels(letter);
      for (size_t w = 0; w < carried.size(); w++) {
        for_each_bit(carried[w] & open_[w], [&, run = length](int bit) {
          Extent& extent = extents_[64 * w + bit];
          if (extent.items == 0) extent = {position, 0, 0, -1, 0, 0, -1};
          extent.latest = extent.last = position + run - 1;
          extent.items += run;
        });
      }
    }
    position += length;
  }
  size_t next_leaf = 0;
  return of_event(event_, next_leaf);
}

// An OR holds with at most the sum of its parts' chances, and fails with at most their least. An
// AND is its mirror image.
Chances WordBounds::of_event(const Event& event, size_t& next_leaf) {
  if (event.is_leaf()) {
    const Circuit::Leaf& leaf = matcher_.circuit().leaves()[next_leaf++];
    const double match = match_bound(leaf);
    if (match < 0) return kSettled;
    const double mismatch = match < 0.5 ? 1 : mismatch_bound(leaf);
    return leaf.negated ? Chances{mismatch, match} : Chances{match, mismatch};
  }
  const bool is_any = event.kind == Event::Kind::kAny;
  double sum = 0;
  double least = 2;
  for (const Event& part : event.children) {
    const Chances found = of_event(part, next_leaf);
    if (found.holds < 0) continue;
    sum += is_any ? found.holds : found.fails;
    least = std::min(least, is_any ? found.fails : found.holds);
  }
  if (least > 1) return kSettled;
  sum = std::min(sum, 1.0);
  return is_any ? Chances{sum, least} : Chances{least, sum};
}

// Some item of a label must overtake some item of each descendant. So for an ancestor A that lies
// wholly after a label B, by the union bound over their pairs,
//   P(match) <= |A| |B| inverted[first(A) - last(B)].
// Edges are sorted by target, so a label's blocker is final before its children read it. Negative
// if nothing is open.
double WordBounds::match_bound(const Circuit::Leaf& leaf) {
  Extent* extents = &extents_[leaf.first_label];
  double bound = -1;
  for (const auto [from, to] : leaf.pattern->edges) {
    if (extents[from].items == 0) continue;
    bound = std::abs(bound);
    Extent& child = extents[to];
    for (const int ancestor : {static_cast<int>(from), extents[from].blocker}) {
      if (ancestor < 0) continue;
      const Extent& above = extents[ancestor];
      if (child.blocker < 0 || above.first > extents[child.blocker].first) child.blocker = ancestor;
      if (above.first <= child.last) continue;
      const double pairs = static_cast<double>(above.items) * child.items;
      bound = std::min(bound, pairs * tables_.inverted[above.first - child.last]);
    }
  }
  return bound;
}

// Picks one item per label, in the order that the edges demand. To fail, a picked pair must swap:
//   P(no match) <= sum over edges of inverted[chosen(to) - chosen(from)].
// The sum is least if the picks are spread out. A pass from the sinks finds each label's height and
// how late it may come. A pass from the sources then shares the room that is left among the levels.
double WordBounds::mismatch_bound(const Circuit::Leaf& leaf) {
  Extent* extents = &extents_[leaf.first_label];
  const auto& edges = leaf.pattern->edges;
  for (auto edge = edges.rbegin(); edge != edges.rend(); ++edge) {
    Extent& parent = extents[edge->from];
    if (parent.items == 0) continue;
    const Extent& child = extents[edge->to];
    parent.latest = parent.height == 0 ? child.latest : std::min(parent.latest, child.latest);
    parent.height = std::max(parent.height, child.height + 1);
  }
  double bound = 0;
  for (size_t begin = 0, end = 0; begin < edges.size(); begin = end) {
    const int label = edges[begin].to;
    int after = -1;
    for (; end < edges.size() && edges[end].to == label; end++) {
      Extent& parent = extents[edges[end].from];
      if (parent.items == 0) continue;
      if (parent.chosen < 0) parent.chosen = parent.first;
      after = std::max(after, parent.chosen);
    }
    if (after < 0) continue;
    Extent& child = extents[label];
    const int target = after + (child.latest - after) / (child.height + 1);
    child.chosen = child.height == 0 ? child.last : item_near(leaf.first_label + label, target);
    if (child.chosen <= after) return 1;
    for (size_t i = begin; i < end; i++) {
      const Extent& parent = extents[edges[i].from];
      if (parent.items > 0) bound += tables_.inverted[child.chosen - parent.chosen];
    }
  }
  return std::min(bound, 1.0);
}

int WordBounds::item_near(int label, int target) const {
  int best = extents_[label].first;
  int position = 0;
  for (const auto [letter, length] : word_) {
    if (has_bit(matcher_.labels(letter), label)) {
      const int nearest = std::clamp(target, position, position + length - 1);
      if (std::abs(nearest - target) < std::abs(best - target)) best = nearest;
      if (nearest >= target) break;
    }
    position += length;
  }
  return best;
}

}  // namespace rimppd
