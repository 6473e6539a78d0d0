// A mixture while expectation-maximisation (EM) fits it, and the E-step that every family shares.
#pragma once

#include <cmath>
#include <functional>

#include "core/fit/sample/sample.h"
#include "core/stored/model.h"
#include "core/support/effort.h"

namespace rimppd {

// The families that fit_model knows, simplest first. docs/fitting.md describes them.
enum class Family : uint8_t { kMallows, kPlackettLuce, kGeneralizedMallows, kRim };

// A fit calls this now and then, with the family and the number of components that it is fitting.
using FitProgress = std::function<void(const char*, size_t)>;

struct FittedComponent {
  Distribution distribution() const {
    return with_kind(kind, [&]<class Kind>() {
      return Distribution(Kind::of(static_cast<int>(items.size()), shared_parameters(parameters)));
    });
  }

  double weight;
  ModelKind kind;
  Ranking items;  // the sample's, by position
  std::vector<double> parameters;
};
using Mixture = std::vector<FittedComponent>;

// The E-step. table[k][i] comes in as the log-likelihood of ranking i under component k. It goes
// out as the responsibility of k for i, which is its posterior probability, times the ranking's
// weight. Each component's weight becomes the sum of its row, plus `least_weight`; a component that
// has died out can revive only if that is positive. Returns the mean log-likelihood under the old
// weights.
template <class AnyComponent>
double expectation_step(const Sample& sample, std::vector<AnyComponent>& components,
                        std::vector<Metered<double>>& table, double least_weight = kNegligible) {
  std::vector<double> log_weights;
  log_weights.reserve(components.size());
  for (auto& component : components)
    log_weights.push_back(std::log(std::exchange(component.weight, least_weight)));
  std::vector<double> posterior(components.size());
  double total = 0;
  Effort effort;
  for (size_t i = 0; i < sample.weights.size(); i++) {
    effort.spend(10 * posterior.size());
    // A ranking that every component rules out is divided evenly among them.
    for (size_t k = 0; k < posterior.size(); k++)
      posterior[k] = std::max(log_weights[k] + table[k][i], -1e300);
    total += sample.weights[i] * normalise_logs(posterior);
    for (size_t k = 0; k < posterior.size(); k++)
      components[k].weight += table[k][i] = sample.weights[i] * posterior[k];
  }
  return total;
}

}  // namespace rimppd
