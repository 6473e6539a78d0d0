#include "core/model/composite.h"

#include <cmath>

#include "core/model/component.h"

namespace rimppd {

void throw_impossible_observation() {
  throw Error(
      Cause::kInvalidValue, "the observation is impossible under the model",
      "A model with phi = 0, or with insertion probabilities of 0, rules some rankings out.");
}

double Composite::log_probability(const Ranking& complete) const {
  const Places place_of = places_in(complete);
  std::vector<double> logs{-std::numeric_limits<double>::infinity()};
  for (const Component& component : *components) {
    if (!std::ranges::equal(component.prefix, std::span(complete).first(component.prefix.size())))
      continue;
    Places places;
    for (const Position item : component.items)
      places.push_back(place_of[item] - component.prefix.size());
    if (std::ranges::any_of(component.order,
                            [&](Edge pair) { return places[pair.from] > places[pair.to]; }))
      continue;
    logs.push_back(std::log(component.weight) + component.rest.log_probability(places_in(places)));
  }
  return normalise_logs(logs);
}

Composite Composite::with_even_odds() const {
  std::vector<Component> even = *components;
  for (Component& component : even) {
    component.weight = 1 / static_cast<double>(even.size());
    component.rest = component.rest.with_even_odds();
  }
  std::vector<double> marked = *identity;
  marked.push_back(1);
  return {size, std::make_shared<const std::vector<Component>>(std::move(even)),
          shared_parameters(std::move(marked))};
}

}  // namespace rimppd
