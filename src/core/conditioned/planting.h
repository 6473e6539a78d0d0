#pragma once

#include "core/conditioned/particles.h"

namespace rimppd {

struct PlantingTrial {
  std::unique_ptr<Particles> particles;
  bool has_even_weights = false;  // in a pilot
};

// Particles whose worth hardly depends on how unlikely the order is. None if they would be too
// dear, the order's ties are too wide, or its probability is out of a long double's range.
PlantingTrial try_planting(const Mallows& model, std::span<const Edge> order, int blocks,
                           bool keeps_rankings);

}  // namespace rimppd
