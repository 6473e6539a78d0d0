// The fits behind fit_model. docs/fitting.md describes them.
#pragma once

#include "core/fit/mallows/mallows_fit.h"
#include "core/stored/model.h"

namespace rimppd {

enum class Family : uint8_t {
  kMallows,
  kPlackettLuce,
  kGeneralizedMallows,
  kRim
};  // simplest first

struct FittedComponent {
  Distribution distribution() const;

  double weight;
  ModelKind kind;
  Ranking items;  // the sample's, by position
  std::vector<double> parameters;
};
using Mixture = std::vector<FittedComponent>;

Mixture as_mixture(const std::vector<MallowsComponent>& components);

// Each improves on `start`, or finds a start of its own if that is empty.
Mixture fit_luce(const Sample& sample, int components, Mixture start, Random& random,
                 const FitProgress& progress);
Mixture fit_insertions(const Sample& sample, Family family, int components, Mixture start,
                       Random& random, const FitProgress& progress);

// Of each observation. Unless the components are Plackett-Luce, those of ties and subsets are
// rough.
std::vector<double> log_likelihoods(const Sample& sample, const Mixture& mixture, Random& random);
double luce_log_likelihood(const Tiers& tiers, std::span<const double> worths);

// The sample with each tie and each subset replaced by complete rankings that the mixture could
// have drawn.
Sample completed(const Sample& sample, const Mixture& mixture, Random& random);

// The E-step. Turns each component's log-likelihoods into its share of each observation's weight,
// sets the components' weights, and returns the mean log-likelihood.
double expectation_step(const Sample& sample, Mixture& mixture, std::vector<Metered<double>>& logs);

}  // namespace rimppd
