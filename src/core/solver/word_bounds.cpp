#include "core/solver/word_bounds.h"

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
        for (uint64_t bits = carried[w] & open_[w]; bits != 0; bits &= bits - 1) {
          Extent& extent = extents_[64 * w + std::countr_zero(bits)];
          if (extent.items == 0) extent = {position, 0, 0, -1, 0, 0, -1};
          extent.latest = extent.last = position + length - 1;
          extent.items += length;
        }
      }
    }
    position += length;
  }
  size_t next_leaf = 0;
  return of_event(event_, next_leaf);
}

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
  for (const Event& part : event.parts) {
    const Chances found = of_event(part, next_leaf);
    if (found.holds < 0) continue;
    sum += is_any ? found.holds : found.fails;
    least = std::min(least, is_any ? found.fails : found.holds);
  }
  if (least > 1) return kSettled;
  sum = std::min(sum, 1.0);
  return is_any ? Chances{sum, least} : Chances{least, sum};
}

// Some item of a label must overtake some item of each descendant. Negative if nothing is open.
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

// Picks one item per label, well spread out. To fail, one of the picked pairs must swap.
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
    if (has_label(matcher_.labels(letter), label)) {
      const int nearest = std::clamp(target, position, position + length - 1);
      if (std::abs(nearest - target) < std::abs(best - target)) best = nearest;
      if (nearest >= target) break;
    }
    position += length;
  }
  return best;
}

}  // namespace rimppd
