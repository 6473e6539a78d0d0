#pragma once

#include <map>

#include "core/draw/rank_sampler.h"
#include "core/marginals/place_counts.h"

namespace rimppd {

// One growing sample of a model, for all the questions about one item's rank. Each question takes
// as long a beginning of it as it needs, so its answer does not depend on the others.
class RankSample {
 public:
  RankSample(Distribution model, const Settings& settings);

  const Settings& settings() const { return settings_; }

  // `points` has a finite number for each place.
  Estimate mean(Position item, std::span<const double> points);

  // How much it has grown since the last call.
  size_t take_new_bytes() { return std::exchange(new_bytes_, 0); }

 private:
  // A run of items whose counts are small enough to keep.
  struct Block {
    Block(const Distribution& model, std::span<const int> positions, Random stream)
        : random(stream), sampler(model, positions, true) {}

    LaneRandom random;
    RankSampler sampler;
    std::vector<PlaceCounts> stages;  // each counts all the draws up to its end
  };

  std::span<const double> possible(Position item, std::span<const double> points) const;
  Block& block_of(Position item);
  void grow(Block& block);

  Distribution model_;
  Settings settings_;
  int block_items_;
  std::map<int, Block> blocks_;
  size_t new_bytes_ = 0;
};

}  // namespace rimppd
