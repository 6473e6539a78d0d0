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
  // The first term is log(0), which is the answer if the ranking agrees with no component.
  std::vector<double> log_terms{-std::numeric_limits<double>::infinity()};
  for (const Component& component : *components) {
    if (!std::equal(component.prefix.begin(), component.prefix.end(), complete.begin())) continue;
    Places places;  // after the prefix, for each position of component.rest
    for (const Position item : component.items)
      places.push_back(place_of[item] - component.prefix.size());
    const auto is_broken = [&](Edge pair) { return places[pair.from] > places[pair.to]; };
    if (std::ranges::any_of(component.order, is_broken)) continue;
    const Ranking rest = places_in(places);
    log_terms.push_back(std::log(component.weight) + component.rest.log_probability(rest));
  }
  return normalise_logs(log_terms);
}

Composite Composite::with_uniform_choices() const {
  std::vector<Component> even = *components;
  for (Component& component : even) {
    component.weight = 1 / static_cast<double>(even.size());
    component.rest = component.rest.with_uniform_choices();
  }
  std::vector<double> marked = *fingerprint;
  marked.push_back(1);  // so that no cache mistakes the result for this model
  return {size, std::make_shared<const std::vector<Component>>(std::move(even)),
          shared_parameters(std::move(marked))};
}

}  // namespace rimppd
