#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "core/draw/rank_sampler.h"
#include "core/lanes/lane_event.h"
#include "core/pattern/partial_order.h"
#include "core/session/bound_model.h"

namespace rimppd {

// Samples the questions that sessions with the same links ask, one model after another. All the
// questions see the same rankings. An event is built once for all the models that have the same
// items, over numbers that follow from the items' names, so a model costs little but its draws.
class ClassSampler {
 public:
  // The lineages must last until the next call.
  void set_questions(std::vector<const Lineage*> lineages);
  void set_model(const BoundModel& model);

  const Lineage& lineage(uint32_t question) const { return *lineages_[question]; }
  const Event& event(uint32_t question) { return compiled(question).event; }

  // Over the model's positions, and closed. Nothing if the event is no such order.
  std::optional<PartialOrder> order(uint32_t question);

  double work_per_batch(uint32_t question);

  struct Demand {
    uint32_t question;
    int64_t batches;
    int64_t hits = 0;
  };
  // A demand's hits depend only on the stream, its question and its batches.
  void draw(Random stream, std::span<Demand> demands);

 private:
  struct Compiled {
    explicit Compiled(Event bound) : event(std::move(bound)), lanes(event) {}

    Event event;
    LaneEvent lanes;
    std::optional<PartialOrder> order;
    bool has_tried_order = false;
    int64_t checked_batch = -1;
    int checked_hits = 0;
  };

  Compiled& compiled(uint32_t question);

  std::vector<const Lineage*> lineages_;
  std::optional<std::vector<ItemId>> mentioned_;  // by name
  bool has_ranks_ = false;

  std::vector<ItemId> present_;  // those that the model has
  int model_size_ = -1;
  std::optional<Binder> binder_;
  std::vector<std::unique_ptr<Compiled>> compiled_;

  std::vector<int> positions_;  // of the present items
  std::optional<RankSampler> ranks_;
  int64_t batches_drawn_ = 0;
};

}  // namespace rimppd
