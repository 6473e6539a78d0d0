// The probability of an observation under any model.
#pragma once

#include "core/request/answer.h"
#include "core/stored/parsed_mixture.h"

namespace rimppd {

struct Posterior {
  Estimate likelihood_estimate() const { return Estimate::around(log_likelihood, error); }
  // A share moves by no more than the logarithm of the total does.
  Estimate weight_estimate(size_t component) const {
    return Estimate::around(weights[component], weights.size() > 1 ? error : 0);
  }

  double log_likelihood;
  double error = 0;             // of that logarithm, at 99% confidence; 0 if it is exact
  std::vector<double> weights;  // of the parts; meaningless if the observation is impossible
};

// Which of those is to reach the sampling error. Shares need many more runs than a logarithm does.
enum class Wanted : uint8_t { kLikelihood, kWeights };

// For parts whose weights are logarithms, each on condition of its order. If that cannot be worked
// out, the logarithm is estimated to a relative Settings::sampling_error.
Posterior posterior_of(std::span<const Component> components, const Settings& settings,
                       Wanted wanted = Wanted::kLikelihood);

// The shares are those of the recipe's leaves.
Posterior posterior_of(const ParsedMixture& mixture, const std::optional<Observation>& observation,
                       const Settings& settings, Wanted wanted = Wanted::kLikelihood);

Posterior log_likelihood(const Model& model, const Observation& observation,
                         const Settings& settings);

}  // namespace rimppd
