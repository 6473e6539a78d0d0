#include "pg/executor/census.h"

#include <unordered_set>

#include "pg/executor/scan_row.h"

namespace rimppd::pg {
namespace {

constexpr size_t kMostCountedGroups = 4096;
// From so many rows on, adding up in the scan beats PostgreSQL's aggregate.
constexpr double kManyRows = 20'000;
constexpr size_t kManyGroundedGroups = 4;

// `count` of `total` things, evenly spread: whether thing `number` is one of them.
bool is_picked(int64_t number, int64_t count, int64_t total) {
  return (number + 1) * count / total > number * count / total;
}

}  // namespace

Census take_census(const ScanContext& scan, SessionCursor& cursor) {
  Census census;
  std::unordered_set<uint64_t> groups;
  size_t grounded_groups = 0;
  for (cursor.rewind(); cursor.next();) {
    if (cursor.session().is_padding()) continue;
    if (census.entries++ == 0 && scan.spec.grounded_key_count > 0) {
      grounded_groups = cursor.grounding().groups.size();
    }
    census.profiles += static_cast<int>(cursor.starts_profile());
    if (groups.size() < kMostCountedGroups) groups.insert(hash_sequence(cursor.session().keys));
  }
  census.groups = groups.size() < kMostCountedGroups ? std::ssize(groups) : census.entries;
  census.gains_by_adding_up =
      grounded_groups >= kManyGroundedGroups && census.has_large_groups() &&
      static_cast<double>(grounded_groups * census.entries) >= kManyRows &&
      std::ranges::none_of(scan.statistics, needs_each_session, &StatisticSpec::statistic);
  return census;
}

Budget probe_budget(SessionCursor& cursor, const Census& census, Team& team, AnswerCache& answers) {
  if (const auto budget = Budget::without_probes(answers.settings())) return *budget;
  RequestSample sample;
  const int64_t profiles = std::min<int64_t>(census.profiles, kMostProbes);
  int64_t number = 0;
  std::vector<const Lineage*> questions;
  for (cursor.rewind(); !sample.is_full() && cursor.next_profile();) {
    if (cursor.session().is_padding() || !is_picked(number++, profiles, census.profiles)) continue;
    questions.clear();
    cursor.for_each_question([&](int /*measure*/, uint32_t /*group*/, const Lineage& lineage) {
      questions.push_back(&lineage);
    });
    const int64_t picked = std::min<int64_t>(std::ssize(questions), kMostProbes / profiles);
    sample.start_profile(questions.size(), picked);
    for (int64_t i = 0; i < std::ssize(questions); i++) {
      if (is_picked(i, picked, std::ssize(questions)))
        sample.add(cursor.model().request(*questions[i]));
    }
  }
  return sample.budget(
      answers, census.profiles, census.entries,
      [&](size_t probe, size_t count, const auto& run) { return team.probe(probe, count, run); });
}

}  // namespace rimppd::pg
