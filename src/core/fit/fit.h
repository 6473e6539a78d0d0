#pragma once

#include <span>
#include <vector>

#include "core/fit/sample.h"

namespace rimppd {

struct Component {
  double weight = 1;
  Ranking centre;  // of the sample's items
  double phi = 1;
};

// A maximum-likelihood mixture of Mallows models, heaviest first. docs/fitting.md says how exact.
std::vector<Component> fit_mixture(const Sample& sample, int components, uint64_t seed);

// Turns the logs of weighted likelihoods into shares, and returns the log of their sum.
double normalise_logs(std::span<double> logs);

}  // namespace rimppd
