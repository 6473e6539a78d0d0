// The sources of a RankSampler, which take its arguments.
#pragma once

#include "core/conditioned/luce_tiers.h"
#include "core/draw/rank_sampler.h"

namespace rimppd {

using OwnedSource = std::unique_ptr<RankSampler::Source>;

// Whichever of the others fits the model.
OwnedSource source_for(const Distribution& model, std::span<const int> positions,
                       bool needs_true_places);

OwnedSource insertion_source(const Distribution& model, std::span<const int> positions,
                             bool needs_true_places);
OwnedSource luce_source(const PlackettLuce& model, std::span<const int> positions,
                        bool needs_true_places, std::optional<LuceTiers> tiers = std::nullopt);
OwnedSource composite_source(const Composite& model, std::span<const int> positions,
                             bool needs_true_places);

}  // namespace rimppd
