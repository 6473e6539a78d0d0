// The implementations of RankSampler. Their arguments mean what those of its constructor do.
#pragma once

#include "core/conditioned/luce_tiers.h"
#include "core/draw/rank_sampler.h"

namespace rimppd {

using OwnedSource = std::unique_ptr<RankSampler::Source>;

// Returns whichever of the sources below fits the model.
OwnedSource source_for(const Distribution& model, std::span<const int> positions,
                       bool needs_true_places);

OwnedSource insertion_source(const Distribution& model, std::span<const int> positions,
                             bool needs_true_places);
// With `tiers`, the rankings are drawn given those tiers.
OwnedSource luce_source(const PlackettLuce& model, std::span<const int> positions,
                        bool needs_true_places, std::optional<LuceTiers> tiers = std::nullopt);
OwnedSource composite_source(const Composite& model, std::span<const int> positions,
                             bool needs_true_places);

// Inverts `positions`: returns the row of each of a model's `size` items, or kUntracked.
std::vector<int> rows_by_position(std::span<const int> positions, int size);

}  // namespace rimppd
