#pragma once

#include <vector>

#include "core/model/mallows.h"
#include "core/pattern/lineage.h"

namespace rimppd {

// Computes an upper bound on the probability of a lineage under a Mallows model, from the hardest
// edge of each clause. That costs less than building the event does. The object only keeps tables
// and scratch space from one call to the next.
class QuickBound {
 public:
  double operator()(const Lineage& lineage, const Binder& binder, const Mallows& model);

 private:
  // The least and greatest position of a label's items in the model, and how many it has there.
  struct Extent {
    int first;
    int last;
    int count;
  };

  const MallowsTables& tables_for(const Mallows& model);
  double probability_of_separation(const MallowsTables& tables);

  std::vector<std::pair<double, MallowsTables>> tables_;  // for the last few values of phi
  std::vector<Extent> extents_;                           // by label of the present clause
  std::vector<uint8_t> roles_;                            // by position: kSource, kSink, both or 0
  std::vector<double> by_boundary_;
};

}  // namespace rimppd
