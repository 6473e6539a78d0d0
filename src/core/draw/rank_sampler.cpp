#include "core/draw/rank_sampler.h"

#include <numeric>

#include "core/draw/sources.h"

namespace rimppd {
namespace {

std::vector<int> every_position(int size) {
  std::vector<int> positions(size);
  std::iota(positions.begin(), positions.end(), 0);
  return positions;
}

}  // namespace

OwnedSource source_for(const Distribution& model, std::span<const int> positions,
                       bool needs_true_places) {
  return model.visit(
      [&](const Mallows& /*kind*/) {
        return insertion_source(model, positions, needs_true_places);
      },
      [&](const Rim& /*kind*/) { return insertion_source(model, positions, needs_true_places); },
      [&](const PlackettLuce& kind) { return luce_source(kind, positions, needs_true_places); },
      [&](const Composite& kind) { return composite_source(kind, positions, needs_true_places); });
}

RankSampler::RankSampler(const Distribution& model, std::span<const int> positions,
                         bool needs_true_places)
    : source_(source_for(model, positions, needs_true_places)) {}

RankSampler::RankSampler(const Distribution& model)
    : RankSampler(model, every_position(model.size()), true) {}

}  // namespace rimppd
