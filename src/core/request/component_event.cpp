// Partially evaluates an event on a known prefix of the ranking.
//
// Greedy matching from the top misses no match (see pattern.cpp), so the prefix can be matched
// first, whatever follows it. Each label takes its first item in the prefix that comes after
// the items of its parents. A label that finds one is done, and its edges hold, because the
// whole prefix precedes the rest. Any other label must find its item in the rest, and keeps
// only those items.
//
// For example, under the prefix (b, a), the pattern {a} -> {b, c} -> {d} becomes {c} -> {d}. The
// first label takes a, and b is of no use to the second, because it came before a.
#include "core/request/component_event.h"

#include "core/pattern/partial_order.h"

namespace rimppd {
namespace {

// `place_of` gives an item of the prefix its place, and any other item `prefix_size` plus its
// position in the rest. The pattern is canonical, so each label comes after its parents.
Event after_prefix(const Pattern& pattern, const std::vector<int>& place_of, int prefix_size) {
  // A label without an item in the prefix counts as placed after all of it. That keeps its children
  // out of the prefix too.
  const int in_rest = prefix_size;
  std::vector<int> taken_place(pattern.labels.size(), in_rest);
  std::vector<uint16_t> index_in_rest(pattern.labels.size());
  Pattern rest;
  auto edge = pattern.edges.begin();
  for (size_t label = 0; label < taken_place.size(); label++) {
    const auto first_edge = edge;
    int after = -1;
    for (; edge != pattern.edges.end() && edge->to == label; ++edge)
      after = std::max(after, taken_place[edge->from]);
    Label items_in_rest;
    for (const Position item : pattern.labels[label]) {
      // A cut has the place of the item just before it, and may follow a parent at that place.
      const int place = is_cut(item) ? items_before(item) - 1 : place_of[item];
      if (place >= prefix_size) {
        items_in_rest.push_back(is_cut(item) ? item - prefix_size : place - prefix_size);
      } else if (place > after || (is_cut(item) && place == after)) {
        taken_place[label] = std::min(taken_place[label], place);
      }
    }
    if (taken_place[label] != in_rest) continue;
    index_in_rest[label] = rest.labels.size();
    rest.labels.push_back(std::move(items_in_rest));
    for (const Edge& parent : std::span(first_edge, edge)) {
      if (taken_place[parent.from] == in_rest)
        rest.edges.push_back({index_in_rest[parent.from], index_in_rest[label]});
    }
  }
  return match(std::move(rest));
}

Event after_prefix(const Event& event, const std::vector<int>& place_of, int prefix_size) {
  if (event.is_leaf()) {
    Event matched = after_prefix(event.pattern, place_of, prefix_size);
    return event.kind == Event::Kind::kMatch ? matched : negation(std::move(matched));
  }
  std::vector<Event> children;
  children.reserve(event.children.size());
  for (const Event& child : event.children)
    children.push_back(after_prefix(child, place_of, prefix_size));
  return event.kind == Event::Kind::kAny ? any_of(std::move(children))
                                         : all_of(std::move(children));
}

}  // namespace

Event event_after_prefix(const Component& component, const Event& event) {
  return after_prefix(event, component.places(), static_cast<int>(component.prefix.size()));
}

std::optional<Event> event_of_order(std::span<const Edge> order) {
  // Each item becomes a label, and simplifying is cubic in their number. The limit is a judgement.
  constexpr size_t kMostItems = 128;
  const Ranking items = items_of(order);
  if (items.size() > kMostItems) return std::nullopt;
  Pattern pattern;
  for (const Position item : items) pattern.labels.push_back({item});
  const auto label_of = [&](Position item) {
    return static_cast<uint16_t>(std::ranges::lower_bound(items, item) - items.begin());
  };
  for (const auto [a, b] : order) pattern.edges.push_back({label_of(a), label_of(b)});
  return match(std::move(pattern));
}

}  // namespace rimppd
