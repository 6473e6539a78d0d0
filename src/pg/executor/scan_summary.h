// Looks over the sessions before any is solved, to decide how to solve them.
#pragma once

#include "core/budget/answer_cache.h"
#include "pg/executor/parallel/team.h"
#include "pg/executor/store/session_cursor.h"

namespace rimppd::pg {

struct ScanSummary {
  bool has_large_groups() const { return groups * kLargeGroup < entries; }

  static constexpr int64_t kLargeGroup = 8;

  int64_t entries = 0;  // of the store
  int64_t classes = 0;
  int64_t groups = 0;  // of the session keys; past some thousands, just the number of entries
  // Many sessions each have a part in many groups, and rounding is harmless in their sums.
  bool gains_by_adding_up = false;
};

ScanSummary summarise_scan(const ScanContext& scan, SessionCursor& cursor);

// Certifies a few requests, spread evenly over the store, and predicts the work of the rest from
// them. The cache gets their answers.
Budget probe_budget(SessionCursor& cursor, const ScanSummary& summary, Team& team,
                    AnswerCache& answers);

}  // namespace rimppd::pg
