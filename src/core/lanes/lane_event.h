#pragma once

#include <span>
#include <vector>

#include "core/lanes/lanes.h"
#include "core/pattern/event.h"

namespace rimppd {

// Checks an event in a batch of rankings. The event must outlive it.
class LaneEvent {
 public:
  explicit LaneEvent(const Event& event);

  // 1 in the lanes where the event holds, and 0 in the others. `places` is indexed by item.
  const LaneNumbers& check(std::span<const LaneNumbers> places);
  int count_hits(std::span<const LaneNumbers> places);

  double work_per_batch() const { return work_; }

 private:
  struct Step {
    const Event* event;
    bool folds;
  };

  void add_steps(const Event& event, size_t depth);
  void match(const Pattern& pattern, std::span<const LaneNumbers> places, LaneNumbers& result);

  std::vector<Step> steps_;
  std::vector<LaneNumbers> stack_;
  std::vector<LaneNumbers> taken_;  // per label
  double work_ = 20;
};

}  // namespace rimppd
