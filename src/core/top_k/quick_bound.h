#pragma once

#include <span>
#include <vector>

#include "core/model/mallows.h"
#include "core/pattern/lineage.h"

namespace rimppd {

// An upper bound on the probability of some lineage under Mallows, from the hardest edge of each
// clause. It costs less than building the event does.
class QuickBound {
 public:
  double operator()(const Lineage& lineage, const Binder& binder, const Mallows& model);

 private:
  struct Extent {
    int first;
    int last;
    int count;
  };

  const MallowsTables& tables_for(const Mallows& model);
  double chance_of_reversal(const MallowsTables& tables);

  std::vector<std::pair<double, MallowsTables>> tables_;  // of the last few phis
  std::vector<Extent> extents_;
  std::vector<uint8_t> roles_;  // per item: whether it is a source or a sink of a hardest edge
  std::vector<double> cuts_;
};

}  // namespace rimppd
