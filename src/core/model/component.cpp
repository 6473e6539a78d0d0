#include "core/model/component.h"

#include <cmath>
#include <numeric>

namespace rimppd {
namespace {

constexpr int kUnlisted = kMaxItems;

using Folded = std::pair<double, Distribution>;

// An item's slot is the number of earlier items above it. That is known for a listed item. For any
// other it is at least the number of earlier listed ones, so its row loses that many slots.
Folded fold(const Rim& model, const std::vector<int>& place_of) {
  std::vector<double> rows;
  rows.reserve(Rim::row_start(model.size));
  std::vector<int> listed;
  double log_chance = 0;
  for (int step = 0; step < model.size; step++) {
    const auto slots = model.slots(step);
    if (place_of[step] != kUnlisted) {
      log_chance += std::log(
          slots[std::ranges::count_if(listed, [&](int place) { return place < place_of[step]; })]);
      listed.push_back(place_of[step]);
      continue;
    }
    const auto open = slots.subspan(listed.size());
    const double mass = std::accumulate(open.begin(), open.end(), 0.0);
    if (!listed.empty()) log_chance += std::log(mass);
    for (const double probability : open) rows.push_back(probability / mass);
  }
  return {log_chance,
          Rim{model.size - static_cast<int>(listed.size()), shared_parameters(std::move(rows))}};
}

Folded fold(const Mallows& model, const Ranking& prefix) {
  const int left = model.size - static_cast<int>(prefix.size());
  double inversions = 0;
  for (auto item = prefix.begin(); item != prefix.end(); ++item) {
    inversions += static_cast<double>(
        *item - std::count_if(prefix.begin(), item, [&](Position drawn) { return drawn < *item; }));
  }
  const std::vector<double> normalisers = log_normalisers(model.size, model.phi);
  return {log_power(model.phi, inversions) - normalisers.back() + normalisers[left],
          Mallows{left, model.phi}};
}

Folded fold(const PlackettLuce& model, const Ranking& prefix, const Ranking& others) {
  const PlackettLuce rest = model.among(others);
  double left = std::accumulate(rest.worths->begin(), rest.worths->end(), 0.0);
  double log_chance = 0;
  for (auto item = prefix.rbegin(); item != prefix.rend(); ++item) {
    left += (*model.worths)[*item];
    log_chance += std::log((*model.worths)[*item] / left);
  }
  return {log_chance, rest};
}

}  // namespace

std::vector<int> Component::places() const {
  std::vector<int> place_of(prefix.size() + items.size());
  int place = 0;
  for (const Ranking* listed : {&prefix, &items}) {
    for (const Position item : *listed) place_of[item] = place++;
  }
  return place_of;
}

Components components_of(const Distribution& model) {
  if (model.is_composite()) return model.as<Composite>().components;
  return std::make_shared<const std::vector<Component>>(
      1, Component{1, {}, model, identity_ranking(model.size()), {}});
}

bool has_partial_order(const Distribution& model) {
  return model.is_composite() &&
         !std::ranges::all_of(*components_of(model), std::ranges::empty, &Component::order);
}

std::optional<Component> component_given(const Distribution& model, const Ranking& items,
                                         const Condition& condition) {
  const Places position_of = places_in(items);
  std::vector<int> place_of(model.size(), kUnlisted);
  Ranking prefix;
  for (const Position item : condition.prefix) {
    place_of[position_of[item]] = static_cast<int>(prefix.size());
    prefix.push_back(position_of[item]);
  }
  Ranking others;
  others.reserve(model.size());
  for (int position = 0; position < model.size(); position++) {
    if (place_of[position] == kUnlisted) others.push_back(position);
  }
  auto [log_chance, rest] =
      prefix.empty()
          ? Folded{0, model}
          : model.visit([&](const Mallows& kind) { return fold(kind, prefix); },
                        [&](const Rim& kind) { return fold(kind, place_of); },
                        [&](const PlackettLuce& kind) { return fold(kind, prefix, others); },
                        [](const Composite& /*kind*/) -> Folded {
                          throw std::logic_error("a part must be plain");
                        });
  if (std::isinf(log_chance)) return std::nullopt;

  Component component{log_chance, condition.prefix, std::move(rest), {}, condition.order};
  Places rest_position_of(model.size());
  component.items.reserve(others.size());
  for (const Position position : others) {
    rest_position_of[items[position]] = component.items.size();
    component.items.push_back(items[position]);
  }
  for (Edge& pair : component.order)
    pair = {rest_position_of[pair.from], rest_position_of[pair.to]};
  if (component.rest.has_one_ranking() &&
      std::ranges::any_of(component.order, [](Edge pair) { return pair.from > pair.to; }))
    return std::nullopt;
  return component;
}

}  // namespace rimppd
