// The proposal distributions of the solvers in mis_amp.cpp, which defines the terms.
#pragma once

#include <vector>

#include "core/model/mallows.h"

namespace rimppd {

// Returns at most `limit` modals of a sub-ranking, by the paper's Algorithm 5. It inserts each
// missing item wherever that adds the fewest inversions, and follows every tie. Being greedy, it
// may miss the completions that are really nearest to the centre.
std::vector<Ranking> greedy_modals(const Ranking& sub_ranking, int size, size_t limit);

// Returns the Kendall distance of the first such modal from the centre: the paper's Algorithm 6.
int64_t approximate_distance(const Ranking& sub_ranking, int size);

// AMP, the approximate Mallows posterior of Lu and Boutilier (2014). It inserts items as a Mallows
// model around `centre` does, but only into the slots that keep the sub-ranking. That is not the
// true conditional distribution, but its probabilities are known, so weights can correct for it.
class AmpProposal {
 public:
  AmpProposal(Ranking centre, Ranking sub_ranking);

  Ranking draw(const MallowsTables& tables, Random& random) const;

  // Returns the log of the probability that draw() yields the ranking with these places.
  double log_probability(const Places& place_of, const MallowsTables& tables) const;

 private:
  static constexpr int kNone = -1;

  // An item must be inserted between these two: its nearest neighbours in the sub-ranking, among
  // the items that are inserted before it.
  struct Neighbours {
    int above = kNone;
    int below = kNone;
  };

  Ranking centre_;
  Ranking sub_ranking_;
  std::vector<Neighbours> neighbours_;  // per item
};

}  // namespace rimppd
