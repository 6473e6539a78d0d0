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

// Makes plain draws for the questions of one session class after another.
//
// All the questions of a class are checked on the same rankings. Classes with the same links differ
// only in their model, so their events are built once and reused. That is possible because the
// events do not name a model's positions: item i of an event is the i-th, by name, of the mentioned
// items that the model has. A new model then costs little but its draws.
class ClassSampler {
 public:
  // The lineages must last until the next call.
  void set_questions(std::vector<const Lineage*> lineages);
  void set_model(const BoundModel& model);

  const Lineage& lineage(uint32_t question) const { return *lineages_[question]; }
  const Event& event(uint32_t question) { return compiled(question).event; }

  // Returns the question as a transitively closed partial order of the model's positions, or
  // nothing if it is not one.
  std::optional<PartialOrder> order(uint32_t question);

  double work_per_batch(uint32_t question);

  // A wish for some batches of draws. draw() counts in how many of them the question holds.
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
    // Several demands may have this question, so the last batch's result is kept.
    int64_t checked_batch = -1;
    int checked_hits = 0;
  };

  Compiled& compiled(uint32_t question);

  std::vector<const Lineage*> lineages_;
  std::optional<std::vector<ItemId>> mentioned_;  // the items of all the lineages, sorted by name
  bool has_ranks_ = false;

  std::vector<ItemId> present_;  // the mentioned items that the model has
  int model_size_ = -1;
  std::optional<Binder> binder_;
  std::vector<std::unique_ptr<Compiled>> compiled_;

  std::vector<int> positions_;  // of the present items
  std::optional<RankSampler> ranks_;
  int64_t batches_drawn_ = 0;
};

}  // namespace rimppd
