#pragma once

#include "core/conditioned/particles.h"

namespace rimppd {

// `order` must be closed. If it falls into tiers, its probability and its draws are exact.
std::unique_ptr<Particles> luce_particles(const PlackettLuce& model, const std::vector<Edge>& order,
                                          int count);

}  // namespace rimppd
