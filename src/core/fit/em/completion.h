// Ties and subsets under a mixture of models that insert items. They have no closed-form
// likelihood, so both functions sample the complete rankings that agree with them.
#pragma once

#include "core/fit/em/mixture.h"

namespace rimppd {

// Returns the log-likelihood of each ranking: exact for a list, and otherwise a rough estimate.
std::vector<double> sampled_log_likelihoods(const Sample& sample, const Mixture& mixture,
                                            Random& random);

// Returns the sample with each tie and each subset replaced by complete rankings that the mixture
// could have drawn.
Sample completed(const Sample& sample, const Mixture& mixture, Random& random);

}  // namespace rimppd
