#pragma once

#include <deque>
#include <memory>

#include "core/budget/answer_cache.h"
#include "pg/executor/output/scan_row.h"
#include "pg/executor/parallel/team.h"
#include "pg/executor/store/session_cursor.h"
#include "pg/executor/store/session_reader.h"

namespace rimppd::pg {

// Runs the stages of a scan in turn: reading the sessions, solving their questions, and yielding
// their shares of each statistic.
class SessionScan {
 public:
  explicit SessionScan(ScanContext& scan);

  // Fills the scan's slot. False at the end.
  bool next();

  bool is_owner() const { return team_.is_owner(); }
  void restart();
  void warn_of_unknown_items() { watch_.warn(); }

 private:
  enum class Stage { kNew, kReading, kYielding };

  void start();
  bool next_plain_row();
  void solve();
  void ask_questions(const Budget& budget, const Team::Ask& ask);

  ScanContext& scan_;
  ItemWatch watch_;
  Groundings groundings_;
  SessionStore store_;
  SessionReader reader_;
  SessionCursor cursor_;
  AnswerCache answers_;
  AnswerLog log_;

  Team team_{nullptr};
  Stage stage_ = Stage::kNew;
  bool has_run_ = false;
  bool yields_plain_rows_ = false;
  std::optional<size_t> k_;
  std::deque<std::function<std::unique_ptr<RowSource>()>> sources_;
  std::unique_ptr<RowSource> source_;
};

}  // namespace rimppd::pg
