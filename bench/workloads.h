#pragma once

#include <string>
#include <vector>

#include "core/request/request.h"
#include "core/support/random.h"

namespace rimppd::bench {

struct Case {
  int items;
  double phi;
  std::vector<Pattern> patterns;

  Request request() const;
};

// "A" to "D", as the paper's section 6.1 describes them; "last_first", its rare-event experiment;
// "rare", patterns that run against the centre; and "wide", models with phi near 1.
std::vector<Case> workload(const std::string& name, uint64_t seed);

// Edges go from lower labels to higher ones.
std::vector<Edge> random_edges(int labels, bool bipartite, Random& random);
Label random_label(int first_item, int items, int size, Random& random);

}  // namespace rimppd::bench
