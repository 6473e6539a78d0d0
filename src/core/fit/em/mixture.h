// A mixture while expectation-maximisation (EM) fits it, and the E-step that every family shares.
#pragma once

#include <cmath>

#include "core/fit/em/progress.h"
#include "core/fit/sample/sample.h"
#include "core/stored/model.h"
#include "core/support/effort.h"

namespace rimppd {

// The families that fit_model knows, simplest first. docs/fitting.md describes them.
enum class Family : uint8_t { kMallows, kPlackettLuce, kGeneralizedMallows, kRim };

// One weighted plain model. A generalised Mallows model is held as the RIM that it equals.
struct FittedComponent {
  Distribution distribution() const {
    return with_kind(kind, [&]<class Kind>() {
      return Distribution(Kind::of(static_cast<int>(items.size()), shared_parameters(parameters)));
    });
  }

  double weight;
  ModelKind kind;
  Ranking items;                   // the sample's number for the item at each position of the model
  std::vector<double> parameters;  // phi, the worths, or the insertion rows end to end
};
using Mixture = std::vector<FittedComponent>;

// A start is fitted to a subsample of about this many ballots. It is a judgement: more would give a
// slightly better start, and take longer.
constexpr size_t kBallotsForAStart = 5000;

// A number for each component k and each ballot i, at [k][i].
using EmTable = std::vector<Metered<double>>;

// Runs the E-step, and returns the mean log-likelihood of the mixture as it came in.
//
// On entry, table[k][i] is the log-likelihood of ballot i under component k. On return, it is the
// ballot's weight times the *responsibility* of k for i, the posterior probability that i came from
// k. Row k then holds the weights with which the M-step refits component k.
//
// This also sets each component's weight to the sum of its row, plus `least_weight`. A component
// that has died out can revive only if that is positive.
template <class AnyComponent>
double expectation_step(const Sample& sample, std::vector<AnyComponent>& components, EmTable& table,
                        double least_weight = kNegligible) {
  std::vector<double> log_weights;
  log_weights.reserve(components.size());
  for (auto& component : components)
    log_weights.push_back(std::log(std::exchange(component.weight, least_weight)));
  std::vector<double> posterior(components.size());
  double total = 0;
  Effort effort;
  for (size_t i = 0; i < sample.weights.size(); i++) {
    effort.spend(10 * posterior.size());
    // The floor divides a ballot that every component rules out evenly among them.
    for (size_t k = 0; k < posterior.size(); k++)
      posterior[k] = std::max(log_weights[k] + table[k][i], -1e300);
    total += sample.weights[i] * normalise_logs(posterior);
    for (size_t k = 0; k < posterior.size(); k++)
      components[k].weight += table[k][i] = sample.weights[i] * posterior[k];
  }
  return total;
}

}  // namespace rimppd
