#pragma once

#include "pg/executor/output/scan_row.h"
#include "pg/executor/store/answer_log.h"
#include "pg/executor/store/session_cursor.h"

namespace rimppd::pg {

// Yields a row for each session in each group, from the logged answers.
class SessionRows : public RowSource {
 public:
  // Unless it `has_every_statistic`, it yields only those that need each session.
  SessionRows(ScanContext& scan, SessionCursor& cursor, AnswerLog& log, bool has_every_statistic);

  bool next() override;

 private:
  enum class Existence : uint8_t { kUnknown, kNo, kYes };

  bool is_mine(const StatisticSpec& statistic) const;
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

  std::vector<Answer> answers_;       // of the profile
  std::vector<Existence> existence_;  // per group
  size_t next_group_ = 0;
  int64_t repeats_left_ = 0;
};

}  // namespace rimppd::pg
