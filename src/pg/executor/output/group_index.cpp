#include "pg/executor/output/group_index.h"

#include "pg/settings.h"

namespace rimppd::pg {
namespace {

GroupingSpec grouping_of(const ScanContext& scan, int grouping) {
  return unpack<GroupingSpec>(each<List>(scan.spec.groupings)[grouping]);
}

// Slices that go by session keys alone skip the other sessions at once.
constexpr int kSessionBits = 12;

}  // namespace

GroupIndex::GroupIndex(const ScanContext& scan, int grouping)
    : session_bits_(grouping_of(scan, grouping).session_keys != NIL ? kSessionBits : 0),
      session_groups_(scan.session_keys(), grouping_of(scan, grouping).session_keys, scan.scratch),
      grounded_groups_(scan.grounded_keys(), grouping_of(scan, grouping).grounded_keys,
                       scan.scratch) {
  for (const StatisticSpec& statistic : scan.statistics) {
    if (statistic.grouping == grouping && !needs_each_session(statistic.statistic)) {
      statistics_.push_back(statistic);
    }
  }
}

void GroupIndex::start(Slice slice) {
  slice_ = slice;
  session_groups_.clear();
  grounded_groups_.clear();
  pairs_ = {};
  images_ = {};
  groups_.clear();
  first_estimates_.clear();
  existing_ = 0;
  forget_links();
}

void GroupIndex::forget_links() {
  if (!for_links_.empty()) for_links_ = {};
  for_links_bytes_ = 0;
}

std::span<const uint32_t> GroupIndex::groups_of(Image session_keys, const Grounding& grounding,
                                                StratifiedEstimator& estimator) {
  const uint64_t hash = slice_.length > 0 ? session_groups_.hash(session_keys) : 0;
  if (!Slice{slice_.bits, std::min(slice_.length, session_bits_)}.has(hash)) return {};
  if (for_links_bytes_ > store_bytes() / 4) forget_links();
  const uint32_t session_group = session_groups_.group_of(session_keys);
  const auto [known, is_new] = for_links_.try_emplace(session_group);
  std::vector<uint32_t>& numbers = known->second;
  if (!is_new) return numbers;

  for_links_bytes_ += 80 + 4 * grounding.groups.size();
  for (const GroundedGroup& grounded : grounding.groups) {
    if (slice_.length > session_bits_ &&
        !slice_.has(hash ^ grounded_groups_.hash(grounded.keys) << session_bits_)) {
      numbers.push_back(kElsewhere);
      continue;
    }
    const auto pair =
        pairs_.add(std::array{session_group, grounded_groups_.group_of(grounded.keys)});
    numbers.push_back(pair.id);
    if (!pair.is_new) continue;
    groups_.emplace_back();
    first_estimates_.push_back(estimator.estimate_count());
    for (const StatisticSpec& statistic : statistics_) estimator.add_estimate(statistic.statistic);
  }
  return numbers;
}

void GroupIndex::mark_existing(uint32_t group, Image session_keys, Image grounded_keys) {
  groups_[group] = {true, images_.add(session_keys).id, images_.add(grounded_keys).id};
  existing_++;
}

size_t GroupIndex::bytes() const {
  return session_groups_.bytes() + grounded_groups_.bytes() + pairs_.bytes() + images_.bytes() +
         groups_.size() * (sizeof(Group) + sizeof(StratifiedEstimator::EstimateId));
}

}  // namespace rimppd::pg
