// Counts the votes of a batch of worlds, under each kind of rule.
#pragma once

#include <memory>

#include "core/outcome/ballot_box.h"
#include "core/outcome/rule.h"

namespace rimppd {

class VoteCounter {
 public:
  virtual ~VoteCounter() = default;

  // Simulates the election in kLanes new worlds, and adds to wins[c] the number of them that
  // candidate c wins. If n candidates tie for the win in a world, each gets 1 / n.
  virtual void add_wins(Random stream, Effort& effort, std::span<double> wins) = 0;
};

// Returns the fastest counter that applies. The electorate must outlive it.
std::unique_ptr<VoteCounter> counter_for(const Electorate& electorate, const Rule& rule);

}  // namespace rimppd
