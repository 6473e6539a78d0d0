#pragma once

#include "core/fit/em/mixture.h"

namespace rimppd {

// Fits a mixture of RIMs or of generalised Mallows models. It improves on `start`, or finds a start
// if that is empty.
Mixture fit_insertions(const Sample& sample, Family family, int components, Mixture start,
                       Random& random, const FitProgress& progress);

}  // namespace rimppd
