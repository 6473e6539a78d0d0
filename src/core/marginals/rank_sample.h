// Estimates expected values that depend on one item's rank, where no closed form gives them. A
// query usually asks this of many items of one model, such as each item's probability of being in
// the top five. One drawn ranking serves every item, so all those questions use one sample, of
// which only the counts of each item in each place are kept.
//
// An answer must not depend on which questions came before it, or it would change with the order of
// the rows. So the sample grows in *stages*, each with twice the draws of the one before, and the
// counts at the end of every stage are kept. A question goes through the stages from the first, and
// stops at the first that is accurate enough for it, even if another question has drawn more.
//
// The counts of all n items would take n^2 numbers for each stage. So a large model is divided into
// *blocks* of consecutive positions. Each block has a sample of its own, whose random stream is
// seeded from the model, the settings and the block alone.
#pragma once

#include <map>

#include "core/draw/rank_sampler.h"
#include "core/marginals/place_counts.h"

namespace rimppd {

class RankSample {
 public:
  RankSample(Distribution model, const Settings& settings);

  const Settings& settings() const { return settings_; }

  // Returns the expectation of points[the item's place]. `points` has a finite number for each
  // place. The interval is within the relative sampling error, unless the allowed work ran out.
  Estimate mean(Position item, std::span<const double> points);

  // Returns roughly how much memory it has gained since the last call, for the cache to count.
  size_t take_new_bytes() { return std::exchange(new_bytes_, 0); }

 private:
  struct Block {
    Block(const Distribution& model, std::span<const int> positions, Random stream)
        : random(stream), sampler(model, positions, /*needs_true_places=*/true) {}

    LaneRandom random;
    RankSampler sampler;
    std::vector<PlaceCounts> stages;  // each counts all the draws up to its end
  };

  std::span<const double> possible_points(Position item, std::span<const double> points) const;
  Block& block_of(Position item);
  void add_stage(Block& block);

  Distribution model_;
  Settings settings_;
  int items_per_block_;
  std::map<int, Block> blocks_;  // by their first positions
  size_t new_bytes_ = 0;
};

}  // namespace rimppd
