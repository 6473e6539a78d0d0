// Counts the votes of a batch of worlds, under each kind of rule.
#pragma once

#include <memory>

#include "core/outcome/ballot_box.h"
#include "core/outcome/rule.h"

namespace rimppd {

class Count {
 public:
  Count() = default;
  virtual ~Count() = default;
  Count(const Count&) = delete;
  Count& operator=(const Count&) = delete;

  // Adds, for each candidate, the share of kLanes new worlds that it wins. Ties share a world.
  virtual void add_wins(Random stream, Effort& effort, std::span<double> wins) = 0;
};

// The electorate must outlive it.
std::unique_ptr<Count> count_for(const Electorate& electorate, const Rule& rule);

}  // namespace rimppd
