#pragma once

#include "core/conditioned/particles.h"

namespace rimppd {

// Returns particles for Mallows or a RIM, which insert each item only where the order allows. The
// arguments are those of particles_for.
std::unique_ptr<Particles> insertion_particles(const Distribution& model,
                                               std::span<const Edge> order, int blocks,
                                               bool keeps_rankings);

}  // namespace rimppd
