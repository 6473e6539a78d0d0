// Who has beaten whom, which decides whether the scores have a finite maximum (Ford, 1957).
//
// An item *beats* another if some contest puts it higher, and a draw counts both ways. A *group* is
// a strongly connected component of that graph: chains of wins lead from each of its items to each
// other. Within a group the likelihood has a maximum. Between groups it has none, since all their
// contests went one way, or there were none. A *league* is a set of groups that contests connect.
#pragma once

#include "core/scores/contest.h"
#include "core/support/bits.h"

namespace rimppd {

class WinGraph {
 public:
  explicit WinGraph(const Contests& contests);

  // An item has a chain to itself.
  bool has_chain(size_t from, size_t to) const { return has_bit(row(from), to); }
  // Returns the total weight of the item's contests.
  double weight_of(size_t item) const { return weights_[item]; }

  // Groups and leagues are numbered from 0, in the order of their first items.
  size_t group_count() const { return groups_.size(); }
  const Ranking& items_in(size_t group) const { return groups_[group]; }
  int group_of(size_t item) const { return group_of_[item]; }
  int league_of(size_t item) const { return league_of_[item]; }

  // These two return views of the contests, which last as long as those and the graph do. The first
  // splits each contest into one for each group. The second has those that span several groups.
  Contests within_groups(const Contests& contests) const;
  Contests across_groups(const Contests& contests) const;

 private:
  BitSet row(size_t item) const { return BitSet(chains_).subspan(item * width_, width_); }
  void add(const Contest& contest);
  void find_groups();
  void find_leagues();
  bool spans_groups(const Contest& contest) const;
  void split(const Contest& contest, const VisitContest& visit) const;

  size_t width_;                  // of a row, in words
  std::vector<uint64_t> chains_;  // a row of bits for each item
  std::vector<double> weights_;
  std::vector<Ranking> groups_;
  std::vector<int> group_of_;
  std::vector<int> league_of_;
};

}  // namespace rimppd
