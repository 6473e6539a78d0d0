#pragma once

#include "core/intervals/interval.h"
#include "core/lanes/lanes.h"
#include "core/support/memory.h"

namespace rimppd {

// A mean of independent draws, or a weighted sum of such means. It is exact if `largest_step` is 0.
struct MeanWithVariance {
  // Adds `weight` times another mean, which must be independent of this one.
  void add(const MeanWithVariance& other, double weight);
  // Returns the value with its 99% score interval.
  Estimate estimate() const;

  double value = 0;
  double variance = 0;      // of the value
  double largest_step = 0;  // the most that one draw can move it
};

// How often each of some items took each place, in a sample of rankings. Every sampled marginal of
// one item is read from such counts. A row stands for an item, as it does in a RankSampler.
class PlaceCounts {
 public:
  PlaceCounts(size_t rows, size_t places) : places_(places), counts_(rows * places) {}

  // Counts one batch of a RankSampler.
  void add(std::span<const LaneNumbers> batch);

  double draws() const { return draws_; }
  size_t bytes() const { return counts_.size() * sizeof(double); }

  Estimate probability(size_t row, int place) const {
    return proportion_of_draws(counts_[row * places_ + place], draws_);
  }

  // Returns the item's mean points. `points` has a number for each place, and `range` is the most
  // by which the numbers of two possible places differ.
  MeanWithVariance mean(size_t row, std::span<const double> points, double range) const;

 private:
  size_t places_;
  Metered<double> counts_;
  double draws_ = 0;
};

}  // namespace rimppd
