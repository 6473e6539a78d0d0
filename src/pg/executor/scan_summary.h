// Surveys the stored sessions before any is solved, so that the scan can decide how to solve them.
#pragma once

#include "core/budget/answer_cache.h"
#include "pg/executor/parallel/team.h"
#include "pg/executor/store/session_cursor.h"

namespace rimppd::pg {

struct ScanSummary {
  int64_t entries = 0;            // in the store, without padding; identical sessions are one entry
  int64_t classes = 0;            // of sessions with equal links and model
  bool has_large_groups = false;  // by the session keys, and on average
  // Whether GroupRows is the faster way even for certified answers, because many sessions each
  // count towards many groups, and SessionRows would yield a row for every such pair.
  bool gains_by_adding_up = false;
};

ScanSummary summarise_scan(const ScanContext& scan, SessionCursor& cursor);

// Tries to certify a few requests, spread evenly over the store, and predicts the work of the rest
// from them. The cache keeps their answers.
Budget probe_budget(SessionCursor& cursor, const ScanSummary& summary, Team& team,
                    AnswerCache& answers);

}  // namespace rimppd::pg
