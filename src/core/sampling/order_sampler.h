#pragma once

#include <optional>
#include <vector>

#include "core/pattern/partial_order.h"
#include "core/sampling/slot_sampler.h"

namespace rimppd {

// Estimates the probability of a partial order, however small, by sequential Monte Carlo. Each
// particle inserts the items in turn, but only at the slots that the order allows, and its weight
// is the product of those slots' probabilities. When the weights grow uneven, heavy particles
// replace light ones. The mean weight is unbiased (Del Moral, 2004, proposition 7.4.1).
class OrderSampler {
 public:
  // `order` must be closed. There are kLanes particles to a block.
  OrderSampler(const Distribution& model, const PartialOrder& order, int blocks);

  // The logarithm of one estimate.
  double run(Random& random);

  double work_per_run() const { return work_; }

 private:
  // The insertion of an item that the order mentions.
  struct Step {
    int step;
    std::vector<int> above;  // the rows of earlier items that must end above it
    std::vector<int> below;
    size_t table = 0;  // where its cumulative row starts
  };

  // The slots that the order allows.
  struct Range {
    LaneNumbers first;
    LaneNumbers last;
  };

  Distribution plan_steps(const Distribution& model, const PartialOrder& order);
  void insert_geometric(const Step& step, const Range& range, LaneRandom& random,
                        LaneNumbers& slots, Lanes<double>& weights) const;
  void insert_from_row(const Step& step, const Range& range, LaneRandom& random, LaneNumbers& slots,
                       Lanes<double>& weights) const;
  void insert(const Step& step, int block, LaneRandom& random, LaneNumbers& slots);
  double resample_if_uneven(size_t rows, Random& random);
  LaneNumbers* places(int block) { return &places_[static_cast<size_t>(block) * steps_.size()]; }

  std::vector<Step> steps_;
  Distribution model_;
  SlotSampler slot_sampler_;
  int blocks_;
  std::optional<MallowsTables> tables_;
  Metered<double> cumulative_;   // under a RIM, per step: the sums of its row, from 0
  Metered<LaneNumbers> places_;  // per block and row
  Metered<LaneNumbers> spare_places_;
  std::vector<Lanes<double>> weights_;
  double work_ = 0;
};

}  // namespace rimppd
