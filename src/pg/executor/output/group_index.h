// The hash table of GroupRows' aggregation, which maps a group's keys to its estimates.
//
// A group's keys come from two sides. In GROUP BY voter.state, candidate.party, the state is a
// *session key*, and the party is a *grounded key*, which the grounding query over the items
// yields. One session has one state, but counts towards the group of every party. So each side's
// keys are numbered by a KeyTable, and a group is a pair of those numbers.
//
// Consecutive sessions mostly have the same grounding. The list of groups that a session counts
// towards is therefore cached by its session keys, and a session costs one look-up, not one for
// each of its groups.
#pragma once

#include <unordered_map>

#include "core/aggregate/stratified_estimator.h"
#include "pg/executor/grounding/groundings.h"

namespace rimppd::pg {

// A hash partition of the groups: those whose hash has `bits` as its lowest `length` bits. The
// default slice has every group.
struct Slice {
  bool has(uint64_t hash) const { return ((hash ^ bits) & ((uint64_t{1} << length) - 1)) == 0; }

  uint64_t bits = 0;
  int length = 0;
};

// Numbers the groups of one grouping set that lie in one slice. It adds an estimate to the
// estimator for each statistic of each new group.
class GroupIndex {
 public:
  static constexpr uint32_t kOutsideSlice = UINT32_MAX;

  struct Group {
    bool exists = false;  // whether some world gives it a row, as far as is known
    // The ids, for image(), of the keys to output. Equal keys can look different, as 1.0 and 1.00
    // do, so they are taken from the session that showed the group to exist.
    uint32_t session_keys = 0;
    uint32_t grounded_keys = 0;
  };

  GroupIndex(const ScanContext& scan, int grouping, Slice slice);

  // Returns the statistics that are added up per group, in the order of a group's estimates.
  std::span<const StatisticSpec> statistics() const { return statistics_; }

  // Must be called before groups_of() gets a different grounding.
  void forget_grounding();

  // Returns the groups that a session counts towards. Entry i is the number of the group with these
  // session keys and the keys of grounding.groups[i], or kOutsideSlice. The result is empty if the
  // session keys alone put all of them outside the slice. It lasts until the next call.
  std::span<const uint32_t> groups_of(Image session_keys, const Grounding& grounding,
                                      StratifiedEstimator& estimator);

  uint32_t size() const { return groups_.size(); }
  const Group& group(uint32_t number) const { return groups_[number]; }
  StratifiedEstimator::EstimateId estimate_id(uint32_t group, int statistic) const {
    return first_estimates_[group] + statistic;
  }
  Image image(uint32_t id) const { return images_[id]; }

  void mark_existing(uint32_t group, Image session_keys, Image grounded_keys);
  bool all_exist() const { return existing_count_ == groups_.size(); }

  size_t bytes() const;

 private:
  std::vector<StatisticSpec> statistics_;
  int session_bits_;  // how many low bits of a group's hash come from its session keys alone
  KeyTable session_groups_;
  KeyTable grounded_groups_;

  Slice slice_;
  SequenceTable<uint32_t> pairs_;  // numbers the groups, as (session group, grounded group)
  std::vector<Group> groups_;
  std::vector<StratifiedEstimator::EstimateId> first_estimates_;  // per group
  size_t existing_count_ = 0;
  SequenceTable<uint64_t> images_;
  std::unordered_map<uint32_t, std::vector<uint32_t>> cached_groups_;  // by session group
  size_t cached_bytes_ = 0;
};

}  // namespace rimppd::pg
