#pragma once

#include <memory>
#include <span>

#include "core/lanes/lanes.h"
#include "core/model/distribution.h"

namespace rimppd {

// Draws rankings from any model, a batch at a time. A batch is returned as rows: each row holds the
// place of one item in every lane. The caller says which items to track, as fewer cost less.
class RankSampler {
 public:
  static constexpr int kUntracked = -1;

  // The implementation for one kind of model.
  class Source {
   public:
    virtual ~Source() = default;
    virtual std::span<const LaneNumbers> draw(LaneRandom& random) = 0;
    virtual double work_per_batch() const = 0;
  };

  // Row i will hold the place of the item at `positions[i]`, or nothing of use if that is
  // kUntracked. No position may occur twice. Without `needs_true_places`, other items may be left
  // out of the count, so the places are good only for comparing the tracked items with each other.
  RankSampler(const Distribution& model, std::span<const int> positions, bool needs_true_places);

  // Tracks every item, so that row i holds the true place of the item at position i.
  explicit RankSampler(const Distribution& model);

  // The rows are valid until the next call.
  std::span<const LaneNumbers> draw(LaneRandom& random) { return source_->draw(random); }
  double work_per_batch() const { return source_->work_per_batch(); }

 private:
  std::unique_ptr<Source> source_;
};

}  // namespace rimppd
