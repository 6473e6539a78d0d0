#pragma once

#include <span>
#include <vector>

#include "core/lanes/lanes.h"
#include "core/pattern/event.h"

namespace rimppd {

// Checks an event in all the rankings of a batch at once. The event's tree is flattened into a
// program for a stack machine, whose values hold a 0 or 1 for each lane. The program points into
// the event, which must outlive it.
class LaneEvent {
 public:
  explicit LaneEvent(const Event& event);

  // Returns 1 in the lanes where the event holds, and 0 in the others. `places` is indexed by
  // position, and is read only for the items that the event names.
  const LaneNumbers& check(std::span<const LaneNumbers> places);
  int count_hits(std::span<const LaneNumbers> places);

  double work_per_batch() const { return work_; }

 private:
  struct Instruction {
    const Event* event;
    bool folds;  // merges the top value into the one beneath; otherwise it pushes a value
  };

  void compile(const Event& event, size_t depth);
  void match(const Pattern& pattern, std::span<const LaneNumbers> places, LaneNumbers& result);

  std::vector<Instruction> program_;
  std::vector<LaneNumbers> stack_;
  std::vector<LaneNumbers> label_places_;  // per label: the place of the item that it has taken
  double work_ = 20;
};

}  // namespace rimppd
