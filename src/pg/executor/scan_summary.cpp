#include "pg/executor/scan_summary.h"

#include <unordered_set>

#include "pg/executor/output/scan_row.h"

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

ScanSummary summarise_scan(const ScanContext& scan, SessionCursor& cursor) {
  ScanSummary summary;
  std::unordered_set<uint64_t> groups;
  size_t grounded_groups = 0;
  for (cursor.rewind(); cursor.next();) {
    if (cursor.session().is_padding()) continue;
    if (summary.entries++ == 0 && scan.spec.grounded_key_count > 0) {
      grounded_groups = cursor.grounding().groups.size();
    }
    summary.classes += static_cast<int>(cursor.starts_class());
    if (groups.size() < kMostCountedGroups) groups.insert(hash_sequence(cursor.session().keys));
  }
  summary.groups = groups.size() < kMostCountedGroups ? std::ssize(groups) : summary.entries;
  summary.gains_by_adding_up =
      grounded_groups >= kManyGroundedGroups && summary.has_large_groups() &&
      static_cast<double>(grounded_groups * summary.entries) >= kManyRows &&
      std::ranges::none_of(scan.statistics, needs_each_session, &StatisticSpec::statistic);
  return summary;
}

Budget probe_budget(SessionCursor& cursor, const ScanSummary& summary, Team& team,
                    AnswerCache& answers) {
  if (const auto budget = Budget::without_probes(answers.settings())) return *budget;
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
  return sample.budget(
      answers, summary.classes, summary.entries,
      [&](size_t probe, size_t count, const auto& run) { return team.probe(probe, count, run); });
}

}  // namespace rimppd::pg
