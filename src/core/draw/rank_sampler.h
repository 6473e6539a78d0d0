#pragma once

#include <memory>
#include <span>

#include "core/lanes/lanes.h"
#include "core/model/distribution.h"

namespace rimppd {

// Draws a batch of rankings from any model, and keeps the places of some items.
class RankSampler {
 public:
  static constexpr int kUntracked = -1;

  // How one kind of model is drawn.
  class Source {
   public:
    Source() = default;
    virtual ~Source() = default;
    Source(const Source&) = delete;
    Source& operator=(const Source&) = delete;

    virtual std::span<const LaneNumbers> draw(LaneRandom& random) = 0;
    virtual double work_per_batch() const = 0;
  };

  // Row i is to hold the place of the item at `positions[i]`, unless that is kUntracked. Unless
  // true places are needed, they count only the items that can affect the rows' order.
  RankSampler(const Distribution& model, std::span<const int> positions, bool needs_true_places);

  // For every item, with its true place.
  explicit RankSampler(const Distribution& model);

  std::span<const LaneNumbers> draw(LaneRandom& random) { return source_->draw(random); }
  double work_per_batch() const { return source_->work_per_batch(); }

 private:
  std::unique_ptr<Source> source_;
};

}  // namespace rimppd
