#include "core/model/component.h"

#include <cmath>
#include <numeric>

namespace rimppd {
namespace {

// The log probability of a prefix, and the model of the other items given that prefix.
// There is one after_prefix() for each plain kind. It takes the prefix, and the other
// positions in ascending order.
using AfterPrefix = std::pair<double, Distribution>;

// An item's slot is the number of earlier items that end up above it, so the prefix constrains each
// step separately, and the steps stay independent. An item of the prefix must take one known slot.
// Any other item must go below the earlier items of the prefix, so its row loses that many slots
// from the top, and is scaled back to a total of 1.
AfterPrefix after_prefix(const Rim& model, const Ranking& prefix, const Ranking& others) {
  std::vector<double> rows;
  rows.reserve(Rim::row_start(model.size));
  double log_probability = 0;
  int earlier_in_prefix = 0;
  for (int step = 0; step < model.size; step++) {
    const auto slots = model.slots(step);
    if (const auto item = std::ranges::find(prefix, step); item != prefix.end()) {
      const auto slot = std::count_if(prefix.begin(), item, [&](Position p) { return p < step; });
      log_probability += std::log(slots[slot]);
      earlier_in_prefix++;
      continue;
    }
    const auto allowed = slots.subspan(earlier_in_prefix);
    const double total = std::accumulate(allowed.begin(), allowed.end(), 0.0);
    if (earlier_in_prefix > 0) log_probability += std::log(total);
    for (const double probability : allowed) rows.push_back(probability / total);
  }
  return {log_probability,
          Rim{static_cast<int>(others.size()), shared_parameters(std::move(rows))}};
}

// The prefix fixes every inversion that involves one of its items, and the other items have just
// their own. So its probability is phi^inversions Z(others) / Z(all), with Z the normaliser.
AfterPrefix after_prefix(const Mallows& model, const Ranking& prefix, const Ranking& others) {
  // If the prefix ascended, its k-th item would stand above prefix[k] - k earlier items.
  auto inversions = static_cast<double>(count_inversions(prefix));
  for (int k = 0; k < std::ssize(prefix); k++) inversions += prefix[k] - k;
  const std::vector<double> log_z = log_normalisers(model.size, model.phi);
  const Mallows rest{static_cast<int>(others.size()), model.phi};
  return {log_power(model.phi, inversions) - log_z.back() + log_z[rest.size], rest};
}

// The other items keep their worths.
AfterPrefix after_prefix(const PlackettLuce& model, const Ranking& prefix, const Ranking& others) {
  const PlackettLuce rest = model.among(others);
  const double other_worth = std::accumulate(rest.worths->begin(), rest.worths->end(), 0.0);
  return {model.log_prefix_probability(prefix, other_worth), rest};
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
  // Translate the prefix into the positions of `model`.
  const Places position_of = places_in(items);
  std::vector<bool> is_in_prefix(model.size());
  Ranking prefix;
  for (const Position item : condition.prefix) {
    prefix.push_back(position_of[item]);
    is_in_prefix[prefix.back()] = true;
  }
  Ranking others;
  others.reserve(model.size());
  for (int position = 0; position < model.size(); position++) {
    if (!is_in_prefix[position]) others.push_back(position);
  }

  const auto plain = [&](const PlainKind auto& kind) { return after_prefix(kind, prefix, others); };
  const auto refuse = [](const Composite& /*kind*/) -> AfterPrefix {
    throw std::logic_error("a component must be plain");
  };
  auto [log_probability, rest] =
      prefix.empty() ? AfterPrefix{0, model} : model.visit(plain, refuse);
  if (std::isinf(log_probability)) return std::nullopt;

  // Translate the order into the positions of `rest`.
  Component component{log_probability, condition.prefix, std::move(rest), {}, condition.order};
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
