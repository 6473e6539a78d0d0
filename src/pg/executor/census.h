// Looks over the sessions before any is solved, to decide how to solve them.
#pragma once

#include "core/session/answer_cache.h"
#include "pg/executor/session_cursor.h"
#include "pg/executor/team.h"

namespace rimppd::pg {

struct Census {
  bool has_large_groups() const { return groups * kLargeGroup < entries; }

  static constexpr int64_t kLargeGroup = 8;

  int64_t entries = 0;  // of the store
  int64_t profiles = 0;
  int64_t groups = 0;  // of the session keys; past some thousands, just the number of entries
  // Many sessions each have a part in many groups, and rounding is harmless in their sums.
  bool gains_by_adding_up = false;
};

Census take_census(const ScanContext& scan, SessionCursor& cursor);

// Certifies a few requests, spread evenly over the store, and predicts the work of the rest from
// them. The cache gets their answers.
Budget probe_budget(SessionCursor& cursor, const Census& census, Team& team, AnswerCache& answers);

}  // namespace rimppd::pg
