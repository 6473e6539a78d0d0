#pragma once
#include "core/fit/em/mixture.h"

namespace rimppd {

struct MallowsComponent {
  double weight = 1;
  Ranking centre;  // of the sample's items
  double phi = 1;
};

Mixture as_mixture(const std::vector<MallowsComponent>& components);

// A maximum-likelihood mixture of Mallows models, heaviest first. docs/fitting.md says how exact.
std::vector<MallowsComponent> fit_mallows_mixture(
    const Sample& sample, int components, uint64_t seed,
    const FitProgress& progress = [](const char*, size_t) {});

// The same from few short runs, as a start for another family or to compare with one.
std::vector<MallowsComponent> rough_mallows_mixture(const Sample& sample, int components,
                                                    uint64_t seed, const FitProgress& progress);

void check_component_count(const Sample& sample, int components);

}  // namespace rimppd
