#include "core/model/composite.h"

#include <cmath>

#include "core/model/part.h"

namespace rimppd {

void throw_impossible_observation() {
  throw Error(
      Cause::kInvalidValue, "the observation is impossible under the model",
      "A model with phi = 0, or with insertion probabilities of 0, rules some rankings out.");
}

bool Composite::has_open_order() const {
  return std::ranges::any_of(*parts, [](const Part& part) { return !part.order.empty(); });
}

double Composite::log_probability(const Ranking& complete) const {
  const Places place_of = places_in(complete);
  std::vector<double> logs{-std::numeric_limits<double>::infinity()};
  for (const Part& part : *parts) {
    if (!std::ranges::equal(part.prefix, std::span(complete).first(part.prefix.size()))) continue;
    Places places;
    for (const Position item : part.items) places.push_back(place_of[item] - part.prefix.size());
    if (std::ranges::any_of(part.order,
                            [&](Edge pair) { return places[pair.from] > places[pair.to]; }))
      continue;
    logs.push_back(std::log(part.weight) + part.rest.log_probability(places_in(places)));
  }
  return normalise_logs(logs);
}

Composite Composite::with_even_odds() const {
  std::vector<Part> even = *parts;
  for (Part& part : even) {
    part.weight = 1 / static_cast<double>(even.size());
    part.rest = part.rest.with_even_odds();
  }
  std::vector<double> marked = *identity;
  marked.push_back(1);
  return {size, std::make_shared<const std::vector<Part>>(std::move(even)),
          shared_parameters(std::move(marked))};
}

}  // namespace rimppd
