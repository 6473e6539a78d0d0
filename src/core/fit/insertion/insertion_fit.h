// The fit of the families that insert items: RIMs and generalised Mallows models.
#pragma once

#include "core/fit/em/mixture.h"

namespace rimppd {

// Fits a mixture of the family kRim or kGeneralizedMallows. It improves on `start`, or finds a
// start if that is empty. The iterations are capped, and nothing reports a fit that hit the cap.
Mixture fit_insertions(const Sample& sample, Family family, int components, Mixture start,
                       Random& random, const FitProgress& progress);

}  // namespace rimppd
