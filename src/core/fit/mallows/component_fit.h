// Fits the centre and phi of one Mallows component, at three levels of cost. In each function,
// `weights` replaces the sample's own weights: in a mixture they come from the E-step.
#pragma once

#include <span>

#include "core/fit/mallows/mallows_fit.h"

namespace rimppd {

// Makes a cheap M-step for EM: a local search from the present centre, and then a new phi.
void improve_component(const Sample& sample, std::span<const double> weights,
                       MallowsComponent& component);

// Searches thoroughly for the Kemeny centre, and fits phi to it. Without subsets, those are the
// maximum-likelihood estimates. With subsets, they are a start for polish_component.
void finish_component(const Sample& sample, std::span<const double> weights,
                      MallowsComponent& component, Random& random);

// Maximises the exact likelihood of a sample with subsets, by local search. It stops silently after
// about `evaluations` passes over the sample. Given `random`, it spends some of those on other
// starts, or on every centre if there are few.
void polish_component(const Sample& sample, std::span<const double> weights,
                      MallowsComponent& component, int evaluations, Random* random);

}  // namespace rimppd
