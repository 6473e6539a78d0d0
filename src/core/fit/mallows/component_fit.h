#pragma once

#include <span>

#include "core/fit/mallows/mallows_fit.h"

// Fitting one component to a sample in which each observation has some weight.
namespace rimppd {

// Cheap, for use inside EM. It only improves on the component's present centre and phi.
void improve_component(const Sample& sample, std::span<const double> weights,
                       MallowsComponent& component);

// The best centre and phi that the pairwise counts and the tiers' sizes can tell.
void finish_component(const Sample& sample, std::span<const double> weights,
                      MallowsComponent& component, Random& random);

// Climbs the exact likelihood of rankings of subsets, with about `evaluations` passes over them.
// With `random` it spends some of those on other starts: on every centre, if there are few.
void polish_component(const Sample& sample, std::span<const double> weights,
                      MallowsComponent& component, int evaluations, Random* random);

}  // namespace rimppd
