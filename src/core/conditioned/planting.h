#pragma once

#include "core/conditioned/particles.h"

namespace rimppd {

struct PlantingTrial {
  std::unique_ptr<Particles> particles;  // null if planting does not apply
  bool has_even_weights = false;         // a pilot had a large effective sample size
};

// Returns particles whose effective sample size hardly depends on how unlikely the order is, since
// they sum exactly over the places of its items. The arguments are those of particles_for.
// `particles` is null if the order is empty, if phi is 0, if they would be too expensive, or if
// their sums would be out of a long double's range.
PlantingTrial try_planting(const Mallows& model, std::span<const Edge> order, int blocks,
                           bool keeps_rankings);

}  // namespace rimppd
