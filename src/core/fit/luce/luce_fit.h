// The fit of the Plackett-Luce family.
#pragma once

#include "core/fit/em/mixture.h"

namespace rimppd {

// Fits a mixture of `components` Plackett-Luce models. It improves on `start`, or finds a start if
// that is empty. It warns if it stops before it converges.
Mixture fit_luce(const Sample& sample, int components, Mixture start, Random& random,
                 const FitProgress& progress);

// Returns the log-likelihood of each ballot under such a mixture, to about five digits if it has
// ties.
std::vector<double> luce_log_likelihoods(const Sample& sample, const Mixture& mixture);

}  // namespace rimppd
