#pragma once

#include <unordered_map>

#include "core/aggregate/stratified_estimator.h"
#include "pg/executor/grounding/groundings.h"

namespace rimppd::pg {

// The groups whose hash ends in these bits.
struct Slice {
  bool has(uint64_t hash) const { return ((hash ^ bits) & ((uint64_t{1} << length) - 1)) == 0; }

  uint64_t bits = 0;
  int length = 0;
};

// Numbers the groups of one grouping within a slice, and gives each a cell for each statistic.
class GroupIndex {
 public:
  static constexpr uint32_t kElsewhere = UINT32_MAX;

  struct Group {
    bool exists = false;
    uint32_t session_keys = 0;  // images of a member that some world yields
    uint32_t grounded_keys = 0;
  };

  GroupIndex(const ScanContext& scan, int grouping);

  // Those that are pooled, in the order of a group's cells.
  std::span<const StatisticSpec> statistics() const { return statistics_; }

  void start(Slice slice);
  void forget_links();

  // For each group of the grounding, the number that it has together with these session keys, or
  // kElsewhere. Empty if all are elsewhere. The grounding must stay the same until forget_links().
  std::span<const uint32_t> groups_of(Image session_keys, const Grounding& grounding,
                                      StratifiedEstimator& estimator);

  uint32_t size() const { return groups_.size(); }
  const Group& group(uint32_t number) const { return groups_[number]; }
  StratifiedEstimator::EstimateId estimate_id(uint32_t group, int statistic) const {
    return first_estimates_[group] + statistic;
  }
  Image image(uint32_t id) const { return images_[id]; }

  void mark_existing(uint32_t group, Image session_keys, Image grounded_keys);
  bool do_all_exist() const { return existing_ == groups_.size(); }

  size_t bytes() const;

 private:
  std::vector<StatisticSpec> statistics_;
  int session_bits_;  // how many bits of a group's hash follow from its session keys alone
  KeyTable session_groups_;
  KeyTable grounded_groups_;

  Slice slice_;
  SequenceTable<uint32_t> pairs_;
  std::vector<Group> groups_;
  std::vector<StratifiedEstimator::EstimateId> first_estimates_;
  size_t existing_ = 0;
  SequenceTable<uint64_t> images_;
  std::unordered_map<uint32_t, std::vector<uint32_t>> for_links_;  // by session group
  size_t for_links_bytes_ = 0;
};

}  // namespace rimppd::pg
