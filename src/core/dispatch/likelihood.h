// The probability of an observation under any model.
#pragma once

#include "core/model/recipe.h"
#include "core/request/answer.h"

namespace rimppd {

struct Posterior {
  Estimate likelihood_estimate() const { return Estimate::around(log_likelihood, error); }
  // A share moves by no more than the logarithm of the total does.
  Estimate share_estimate(size_t part) const {
    return Estimate::around(shares[part], shares.size() > 1 ? error : 0);
  }

  double log_likelihood;
  double error = 0;            // of that logarithm, at 99% confidence; 0 if it is exact
  std::vector<double> shares;  // of the parts; meaningless if the observation is impossible
};

// Which of those is to reach the sampling error. Shares need many more runs than a logarithm does.
enum class Wanted : uint8_t { kLikelihood, kShares };

// For parts whose weights are logarithms, each on condition of its order. If that cannot be worked
// out, the logarithm is estimated to a relative Settings::sampling_error.
Posterior posterior_of(std::span<const Part> parts, const Settings& settings,
                       Wanted wanted = Wanted::kLikelihood);

// The shares are those of the recipe's leaves.
Posterior posterior_of(const Recipe& recipe, const std::optional<Evidence>& evidence,
                       const Settings& settings, Wanted wanted = Wanted::kLikelihood);

Posterior log_likelihood(const Model& model, const Evidence& evidence, const Settings& settings);

}  // namespace rimppd
