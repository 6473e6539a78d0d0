#include "pg/executor/scan_summary.h"

#include <unordered_set>

namespace rimppd::pg {
namespace {

// All four are judgements. Beyond this many groups, counting them would take too much memory, and
// they are taken to be small.
constexpr size_t kMostCountedGroups = 4096;
// Above this many entries, a group is better treated as a whole than session by session.
constexpr int64_t kLargeGroup = 8;
// Adding up in the scan saves yielding a row for each session in each group, but rounds its sums,
// which the aggregates do not. So it is chosen only from this many rows and grounded groups on.
constexpr double kManyRows = 20'000;
constexpr size_t kManyGroundedGroups = 4;

// Systematic sampling: returns whether `number` is among `count` evenly spread picks from `total`.
bool is_picked(int64_t number, int64_t count, int64_t total) {
  return (number + 1) * count / total > number * count / total;
}

}  // namespace

ScanSummary summarise_scan(const ScanContext& scan, SessionCursor& cursor) {
  ScanSummary summary;
  std::unordered_set<uint64_t> groups;
  size_t grounded_groups = 0;
  for (cursor.rewind(); cursor.next();) {
    if (cursor.session().is_padding()) continue;
    // The first session's number of grounded groups stands for that of every session.
    if (summary.entries++ == 0 && scan.spec.grounded_key_count > 0) {
      grounded_groups = cursor.grounding().groups.size();
    }
    summary.classes += static_cast<int>(cursor.starts_class());
    if (groups.size() < kMostCountedGroups) groups.insert(hash_sequence(cursor.session().keys));
  }
  summary.has_large_groups =
      groups.size() < kMostCountedGroups && std::ssize(groups) * kLargeGroup < summary.entries;
  summary.gains_by_adding_up =
      grounded_groups >= kManyGroundedGroups && summary.has_large_groups &&
      static_cast<double>(grounded_groups * summary.entries) >= kManyRows &&
      std::ranges::none_of(scan.statistics, needs_each_session, &StatisticSpec::statistic);
  return summary;
}

Budget probe_budget(SessionCursor& cursor, const ScanSummary& summary, Team& team,
                    AnswerCache& answers) {
  if (const auto budget = Budget::without_probes(answers.settings())) return *budget;
  // The sample has two stages: up to kMostProbes classes, and then equally many questions of each.
  RequestSample sample;
  const int64_t classes = std::min<int64_t>(summary.classes, kMostProbes);
  int64_t number = 0;
  std::vector<const Lineage*> questions;
  for (cursor.rewind(); !sample.is_full() && cursor.next_class();) {
    if (cursor.session().is_padding() || !is_picked(number++, classes, summary.classes)) continue;
    questions.clear();
    cursor.for_each_question([&](int /*measure*/, uint32_t /*group*/, const Lineage& lineage) {
      questions.push_back(&lineage);
    });
    const int64_t picked = std::min<int64_t>(std::ssize(questions), kMostProbes / classes);
    sample.start_class(questions.size(), picked);
    for (int64_t i = 0; i < std::ssize(questions); i++) {
      if (is_picked(i, picked, std::ssize(questions)))
        sample.add(cursor.model().request(*questions[i]));
    }
  }
  return sample.budget(answers, summary.classes, summary.entries,
                       std::bind_front(&Team::probe, &team));
}

}  // namespace rimppd::pg
