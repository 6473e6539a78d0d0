#pragma once

#include <memory>

#include "core/budget/answer_cache.h"
#include "pg/executor/output/scan_row.h"
#include "pg/executor/parallel/team.h"
#include "pg/executor/store/session_cursor.h"
#include "pg/executor/store/session_reader.h"

namespace rimppd::pg {

// Computes each session's contribution to the probabilistic aggregates of one query level.
// session_scan.cpp describes the phases.
class SessionScan {
 public:
  explicit SessionScan(ScanContext& scan);

  // Puts the next row in the scan's slot. Returns false at the end.
  bool next();

  bool is_owner() const { return team_.is_owner(); }
  // Prepares for a rescan, and closes the temporary files. Cached answers are kept.
  void restart();
  void warn_of_unknown_items() { watch_.warn(); }

 private:
  enum class Stage { kNew, kReading, kYielding };

  void start();
  void solve();
  void log_answers(const Budget& budget);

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
  std::optional<size_t> k_;            // set if top-k may prune
  std::unique_ptr<RowSource> source_;  // null if no rows are left
  bool session_rows_follow_ = false;   // whether a SessionRows comes after source_
};

}  // namespace rimppd::pg
