// Ties and subsets under a mixture of models that insert items (Mallows models and RIMs). Such a
// ballot has no closed-form likelihood under a RIM, so both functions sample its completions: the
// complete rankings that agree with it.
#pragma once

#include "core/fit/em/mixture.h"

namespace rimppd {

// Returns the log-likelihood of each ballot: exact for a list, and otherwise a rough estimate.
std::vector<double> sampled_log_likelihoods(const Sample& sample, const Mixture& mixture,
                                            Random& random);

// Returns a sample of lists alone. Every other ballot is replaced by completions that are drawn
// from the mixture, and that divide its weight evenly. If the mixture seems to rule a ballot out,
// the ballot gets no further completions, so the weights may add up to less than 1.
Sample completed(const Sample& sample, const Mixture& mixture, Random& random);

}  // namespace rimppd
