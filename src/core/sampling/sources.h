// The sources of a RankSampler, which take its arguments.
#pragma once

#include "core/sampling/rank_sampler.h"

namespace rimppd {

using OwnedSource = std::unique_ptr<RankSampler::Source>;

OwnedSource insertion_source(const Distribution& model, std::span<const int> positions,
                             bool needs_true_places);
OwnedSource luce_source(const PlackettLuce& model, std::span<const int> positions,
                        bool needs_true_places);
OwnedSource composite_source(const Composite& model, std::span<const int> positions,
                             bool needs_true_places);

}  // namespace rimppd
