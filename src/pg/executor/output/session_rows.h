#pragma once

#include "pg/executor/output/scan_row.h"
#include "pg/executor/store/answer_log.h"
#include "pg/executor/store/session_cursor.h"

namespace rimppd::pg {

// Yields a row for each session in each group, with its probability from a closed form or from the
// log. The aggregates above the scan then combine the sessions.
class SessionRows : public RowSource {
 public:
  // Without `has_every_statistic`, it fills only the statistics that need each session, because
  // GroupRows has yielded the others.
  SessionRows(ScanContext& scan, SessionCursor& cursor, AnswerLog& log, bool has_every_statistic);

  bool next() override;

 private:
  bool yields(const StatisticSpec& statistic) const;
  Answer& answer(size_t group, int measure) {
    return answers_[group * scan_.spec.measure_count + measure];
  }
  void read_answers();
  bool needs_row(size_t group);

  ScanContext& scan_;
  SessionCursor& cursor_;
  AnswerLog& log_;
  bool has_every_statistic_;
  ScanRow row_;

  // These two are for the present session class, by grounded group.
  std::vector<Answer> answers_;
  std::vector<std::optional<bool>> needs_row_;
  size_t next_group_ = 0;
  int64_t repeats_left_ = 0;  // identical sessions get the same row again
};

}  // namespace rimppd::pg
