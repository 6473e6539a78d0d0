// The fit of the Mallows family.
#pragma once

#include "core/fit/em/mixture.h"

namespace rimppd {

struct MallowsComponent {
  double weight = 1;
  Ranking centre;  // the sample's numbers for the items, best first
  double phi = 1;
};

Mixture as_mixture(const std::vector<MallowsComponent>& components);

// Fits a mixture of Mallows models by maximum likelihood, and returns the heaviest component first.
// The maximum may be a local one, and nothing reports a fit that stopped at its cap on iterations.
std::vector<MallowsComponent> fit_mallows_mixture(const Sample& sample, int components,
                                                  uint64_t seed, const FitProgress& progress = {});

// Returns a rough, unsorted mixture from a few short runs on a subsample. It serves as a start for
// another family, or to compare with one.
Mixture rough_mallows_mixture(const Sample& sample, int components, Random& random,
                              const FitProgress& progress);

// Raises an error if there are more components than distinct ballots.
void check_component_count(const Sample& sample, int components);

}  // namespace rimppd
