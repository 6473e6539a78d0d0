#pragma once

#include "core/conditioned/particles.h"

namespace rimppd {

// Returns `count` particles for Plackett-Luce, given a transitively closed order. If the order
// consists of tiers, the probability and the draws are exact.
std::unique_ptr<Particles> luce_particles(const PlackettLuce& model, const std::vector<Edge>& order,
                                          int count);

}  // namespace rimppd
