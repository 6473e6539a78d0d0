#pragma once

#include <vector>

#include "core/model/distribution.h"
#include "core/model/mallows.h"

namespace rimppd {

// The paper's Algorithm 5: completions of a sub-ranking that lie near the centre; at most `limit`.
std::vector<Ranking> greedy_modals(const Ranking& sub_ranking, int size, size_t limit);

// The paper's Algorithm 6: the distance of one such completion from the centre.
int64_t approximate_distance(const Ranking& sub_ranking, int size);

// Inserts items as a Mallows model around `centre` does, but only where the sub-ranking allows.
class AmpProposal {
 public:
  AmpProposal(Ranking centre, Ranking sub_ranking);

  Ranking draw(const MallowsTables& tables, Random& random) const;

  // Of drawing the ranking that has these ranks.
  double log_probability(const Places& place_of, const MallowsTables& tables) const;

 private:
  static constexpr int kNone = -1;

  // The nearest items of the sub-ranking, on either side, that are inserted earlier.
  struct Fence {
    int above = kNone;
    int below = kNone;
  };

  Ranking centre_;
  Ranking sub_ranking_;
  std::vector<Fence> fences_;  // by item
};

}  // namespace rimppd
