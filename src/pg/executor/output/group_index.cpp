#include "pg/executor/output/group_index.h"

#include "pg/settings.h"

namespace rimppd::pg {
namespace {

// A group's hash is session_hash ^ (grounded_hash << kSessionBits). Its low bits thus depend on the
// session keys alone, so that a pass can skip another slice's session without looking at its
// groups. Longer slices divide the groups of one session too. The number is a judgement: with more
// bits, it takes more splits to reach a session whose own groups do not fit in memory.
constexpr int kSessionBits = 12;

}  // namespace

GroupIndex::GroupIndex(const ScanContext& scan, int grouping, Slice slice)
    : session_bits_(scan.grouping_spec(grouping).session_keys != NIL ? kSessionBits : 0),
      session_groups_(scan.session_key_table(grouping)),
      grounded_groups_(scan.grounded_key_table(grouping)),
      slice_(slice) {
  for (const StatisticSpec& statistic : scan.statistics) {
    if (statistic.grouping == grouping && !needs_each_session(statistic.statistic)) {
      statistics_.push_back(statistic);
    }
  }
}

void GroupIndex::forget_grounding() {
  if (!cached_groups_.empty()) cached_groups_ = {};
  cached_bytes_ = 0;
}

std::span<const uint32_t> GroupIndex::groups_of(Image session_keys, const Grounding& grounding,
                                                StratifiedEstimator& estimator) {
  const uint64_t session_hash = slice_.length > 0 ? session_groups_.hash(session_keys) : 0;
  const Slice of_session_keys{slice_.bits, std::min(slice_.length, session_bits_)};
  if (!of_session_keys.has(session_hash)) return {};
  if (cached_bytes_ > store_bytes() / 4) forget_grounding();
  const uint32_t session_group = session_groups_.group_of(session_keys);
  const auto [known, is_new] = cached_groups_.try_emplace(session_group);
  std::vector<uint32_t>& numbers = known->second;
  if (!is_new) return numbers;

  cached_bytes_ += 80 + 4 * grounding.groups.size();  // roughly, with the map's node
  for (const GroundedGroup& grounded : grounding.groups) {
    if (slice_.length > session_bits_ &&
        !slice_.has(session_hash ^ (grounded_groups_.hash(grounded.keys) << session_bits_))) {
      numbers.push_back(kOutsideSlice);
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
  existing_count_++;
}

size_t GroupIndex::bytes() const {
  return session_groups_.bytes() + grounded_groups_.bytes() + pairs_.bytes() + images_.bytes() +
         groups_.size() * (sizeof(Group) + sizeof(StratifiedEstimator::EstimateId));
}

}  // namespace rimppd::pg
