#include "core/request/component_event.h"

#include "core/pattern/partial_order.h"

namespace rimppd {
namespace {

// As in `matches`, each label takes its first item after those of its parents. The labels that find
// one in the prefix are done; the others keep their items in the rest.
Event within(const Pattern& pattern, const std::vector<int>& place_of, int drawn) {
  const int open = drawn;
  std::vector<int> taken(pattern.labels.size(), open);
  std::vector<uint16_t> number(pattern.labels.size());
  Pattern rest;
  auto edge = pattern.edges.begin();
  for (size_t label = 0; label < taken.size(); label++) {
    const auto first_edge = edge;
    int after = -1;
    for (; edge != pattern.edges.end() && edge->to == label; ++edge)
      after = std::max(after, taken[edge->from]);
    Label left;
    for (const Position item : pattern.labels[label]) {
      const int place = is_cut(item) ? items_before(item) - 1 : place_of[item];
      if (place >= drawn) {
        left.push_back(is_cut(item) ? item - drawn : place - drawn);
      } else if (place > after || (is_cut(item) && place == after)) {
        taken[label] = std::min(taken[label], place);
      }
    }
    if (taken[label] != open) continue;
    number[label] = rest.labels.size();
    rest.labels.push_back(std::move(left));
    for (const Edge& parent : std::span(first_edge, edge)) {
      if (taken[parent.from] == open) rest.edges.push_back({number[parent.from], number[label]});
    }
  }
  return match(std::move(rest));
}

Event within(const Event& event, const std::vector<int>& place_of, int drawn) {
  if (event.is_leaf()) {
    Event matched = within(event.pattern, place_of, drawn);
    return event.kind == Event::Kind::kMatch ? matched : negation(std::move(matched));
  }
  std::vector<Event> children;
  children.reserve(event.children.size());
  for (const Event& child : event.children) children.push_back(within(child, place_of, drawn));
  return event.kind == Event::Kind::kAny ? any_of(std::move(children))
                                         : all_of(std::move(children));
}

}  // namespace

Event within(const Component& component, const Event& event) {
  return within(event, component.places(), static_cast<int>(component.prefix.size()));
}

std::optional<Event> event_of_order(std::span<const Edge> order) {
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
