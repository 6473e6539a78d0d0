#include "core/draw/rank_sampler.h"

#include <numeric>

#include "core/draw/sources.h"

namespace rimppd {

std::vector<int> rows_by_position(std::span<const int> positions, int size) {
  std::vector<int> rows(size, RankSampler::kUntracked);
  for (int row = 0; row < std::ssize(positions); row++) {
    if (positions[row] != RankSampler::kUntracked) rows[positions[row]] = row;
  }
  return rows;
}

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

RankSampler::RankSampler(const Distribution& model) {
  std::vector<int> positions(model.size());
  std::iota(positions.begin(), positions.end(), 0);
  source_ = source_for(model, positions, true);
}

}  // namespace rimppd
