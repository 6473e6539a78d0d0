#pragma once

#include <optional>
#include <vector>

#include "core/conditioned/particles.h"
#include "core/lanes/slot_sampler.h"
#include "core/pattern/partial_order.h"

namespace rimppd {

// Estimates the probability of a partial order, however small, by sequential Monte Carlo. Each
// particle inserts the items in turn, but only at the slots that the order allows, and its weight
// is the product of those slots' probabilities. When the weights grow uneven, heavy particles
// replace light ones. The mean weight is unbiased (Del Moral, 2004, proposition 7.4.1).
class InsertionParticles : public Particles {
 public:
  // `order` must be closed. There are kLanes particles to a block.
  InsertionParticles(const Distribution& model, const PartialOrder& order, int blocks,
                     bool keeps_rankings = false);

  double run(Random& random) override;
  double work_per_run() const override { return work_; }
  double effective_count() const override;
  Ranking pick(Random& random) override;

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

  // One resampling: the last step before it, and each new particle's parent.
  struct Generation {
    int step;
    std::vector<int> parents;
  };

  Distribution plan_steps(const Distribution& model, const PartialOrder& order,
                          bool keeps_rankings);
  void keep(int step, int block, const LaneNumbers& slots) {
    if (!kept_slots_.empty()) kept_slots_[step * blocks_ + block] = slots;
  }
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
  Metered<LaneNumbers> kept_slots_;  // per step and block
  std::vector<Generation> generations_;
  std::vector<double> final_weights_;
  double work_ = 0;
};

}  // namespace rimppd
