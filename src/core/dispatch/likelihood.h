// The probability of an observation under any model.
#pragma once

#include "core/model/recipe.h"
#include "core/request/answer.h"

namespace rimppd {

struct Posterior {
  double log_likelihood;
  double error = 0;            // of that logarithm, at 99% confidence; 0 if it is exact
  std::vector<double> shares;  // of the parts; meaningless if the observation is impossible
};

// For parts whose weights are logarithms, each on condition of its order. If that cannot be worked
// out, the logarithm is estimated to a relative Settings::sampling_error.
Posterior posterior_of(std::span<const Part> parts, const Settings& settings);

// The shares are those of the recipe's leaves.
Posterior posterior_of(const Recipe& recipe, const std::optional<Evidence>& evidence,
                       const Settings& settings);

Posterior log_likelihood(const Model& model, const Evidence& evidence, const Settings& settings);

}  // namespace rimppd
