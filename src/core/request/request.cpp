// Trims, serialises and mirrors requests.
#include "core/request/request.h"

#include <cstring>

#include "core/support/sort_distinct.h"

namespace rimppd {
namespace {

template <class Visit>
void for_each_label(Event& event, Visit visit) {
  event.for_each_leaf([&](Event& leaf) { std::ranges::for_each(leaf.pattern.labels, visit); });
}

// Renumbers the labelled items from 0, and returns their number. This is for the uniform model,
// under which the other items and the order of the centre do not matter. Items with the same labels
// become neighbours, which solver `top_down` treats as interchangeable.
int gather_labelled_items(Event& event, int size) {
  std::vector<std::vector<int>> labels_of(size);
  int number = 0;
  for_each_label(event, [&](const Label& label) {
    for (const Position item : label) labels_of[item].push_back(number);
    number++;
  });
  Ranking order;
  for (int item = 0; item < size; item++) {
    if (!labels_of[item].empty()) order.push_back(item);
  }
  std::ranges::stable_sort(
      order, {}, [&](Position item) -> auto& { return labels_of[item]; });
  Ranking moved_to(size);
  for (size_t i = 0; i < order.size(); i++) moved_to[order[i]] = i;
  for_each_label(event, [&](Label& label) {
    for (Position& item : label) item = moved_to[item];
    std::ranges::sort(label);
  });
  return static_cast<int>(order.size());
}

void append_event(std::vector<uint16_t>& key, const Event& event) {
  key.push_back(static_cast<uint16_t>(event.kind));
  const size_t count = event.is_leaf() ? event.pattern.edges.size() : event.children.size();
  key.push_back(count >> 16);
  key.push_back(count);
  for (const Event& child : event.children) append_event(key, child);
  for (const auto [from, to] : event.pattern.edges) key.insert(key.end(), {from, to});
  key.push_back(event.pattern.labels.size());
  for (const Label& label : event.pattern.labels) {
    key.push_back(label.size());
    key.insert(key.end(), label.begin(), label.end());
  }
}

// Keeps only the labelled items. Under Plackett-Luce, the relative order of any items depends on
// their own worths alone.
Request among_labelled_items(const PlackettLuce& model, Event event) {
  Ranking items;
  for_each_label(
      event, [&](const Label& label) { items.insert(items.end(), label.begin(), label.end()); });
  sort_distinct(items);
  if (items.empty()) return {Mallows{1, 0}, std::move(event)};
  for_each_label(event, [&](Label& label) {
    for (Position& item : label) item = std::ranges::lower_bound(items, item) - items.begin();
  });
  return {model.among(items), std::move(event)};
}

}  // namespace

Request trimmed(Request request) {
  Event& event = request.event;
  // Every item counts towards a rank.
  if (event.has_cuts()) return request;
  if (request.model.has_worths())
    return among_labelled_items(request.model.as<PlackettLuce>(), std::move(event));
  int first = request.model.size() - 1;
  int last = 0;
  for_each_label(event, [&](const Label& label) {
    first = std::min<int>(first, label.front());
    last = std::max<int>(last, label.back());
  });
  // An event without labels is certain or impossible, so any model will do.
  if (request.model.has_phi() && first > last) return {Mallows{1, 0}, std::move(event)};
  if (request.model.is_uniform())
    return {Mallows{gather_labelled_items(event, request.model.size()), 1}, std::move(event)};
  const Stretch stretch = stretch_around(request.model, first, last);
  for_each_label(event, [&](Label& label) {
    for (Position& item : label) item -= stretch.first;
  });
  return {stretch.model, std::move(event)};
}

Stretch stretch_around(const Distribution& model, int first, int last) {
  return model.visit(
      // A stretch of a Mallows centre is itself Mallows, with the same phi.
      [&](const Mallows& mallows) {
        return Stretch{Mallows{last - first + 1, mallows.phi}, first};
      },
      // Later insertions leave the order of earlier items alone.
      [&](const Rim& rim) {
        return Stretch{Rim{last + 1, rim.rows}, 0};
      },
      [&](const PlackettLuce& /*kind*/) {
        return Stretch{model, 0};
      },
      [&](const Composite& /*kind*/) {
        return Stretch{model, 0};
      });
}

std::vector<uint16_t> Request::key() const {
  const auto parameters = model.parameters();
  std::vector<uint16_t> key(parameters.size_bytes() / sizeof(uint16_t) + 2);
  key.reserve(key.size() + 128);
  key[0] = model.size();
  key[1] = model.kind_number();
  std::memcpy(&key[2], parameters.data(), parameters.size_bytes());
  append_event(key, event);
  return key;
}

Random random_stream(const Request& request, const Settings& settings, uint64_t purpose) {
  const uint64_t identity = hash_sequence<uint16_t>(request.key());
  return Random(hash_mix(hash_mix(identity, settings.seed), purpose));
}

Request Request::mirrored() const {
  Request mirror = *this;
  mirror.event.for_each_leaf([&](Event& leaf) {
    auto& [edges, labels] = leaf.pattern;
    const size_t last = labels.size() - 1;
    std::ranges::reverse(labels);
    for (Label& label : labels) {
      std::ranges::reverse(label);
      for (Position& item : label) item = model.size() - 1 - item;
    }
    for (Edge& edge : edges) {
      edge = {static_cast<uint16_t>(last - edge.to), static_cast<uint16_t>(last - edge.from)};
    }
    // The reversed labels are in topological order again. The solvers also need sorted edges.
    std::ranges::sort(edges, {}, [](Edge edge) { return std::pair(edge.to, edge.from); });
  });
  return mirror;
}

}  // namespace rimppd
