// The probability of an observation under any model, and the posterior weights that it gives to
// the components of a mixture.
#pragma once

#include "core/request/answer.h"
#include "core/stored/parsed_mixture.h"

namespace rimppd {

struct Posterior {
  Estimate likelihood_estimate() const { return Estimate::around(log_likelihood, error); }
  // The error of the log-likelihood stands in for the absolute error of each weight. The weight of
  // an only component is exactly 1.
  Estimate weight_estimate(size_t component) const {
    return Estimate::around(weights[component], weights.size() > 1 ? error : 0);
  }

  double log_likelihood;
  double error = 0;             // of that logarithm, at 99% confidence; 0 if it is exact
  std::vector<double> weights;  // by component; meaningless if the observation is impossible
};

// Says what must reach Settings::sampling_error: the log-likelihood, for which that is a relative
// error, or the weights, for which it is an absolute one. The weights usually take far more work.
enum class Wanted : uint8_t { kLikelihood, kWeights };

// Returns the posterior of components that are each conditioned on their partial order. Here a
// component's `weight` must be the logarithm of its prior weight times its prefix's probability.
Posterior posterior_of(std::span<const Component> components, const Settings& settings,
                       Wanted wanted = Wanted::kLikelihood);

// Returns the posterior of a mixture, with a weight for each of its leaves().
Posterior posterior_of(const ParsedMixture& mixture, const std::optional<Observation>& observation,
                       const Settings& settings, Wanted wanted = Wanted::kLikelihood);

// Returns log P(observation | model). If the model is itself a `given`, that is conditional on
// what the model is given, and the function throws if that is impossible.
Posterior log_likelihood(const Model& model, const Observation& observation,
                         const Settings& settings);

}  // namespace rimppd
