#pragma once

#include <string>
#include <vector>

#include "core/session/questions.h"
#include "pg/executor/groundings.h"
#include "pg/executor/session_reader.h"

namespace rimppd::pg {

// Plain data, so that processes can share it.
struct ScanCounts {
  void add(const ScanCounts& other);

  int64_t sessions = 0;
  int64_t pruned = 0;
  int64_t groundings = 0;
  Tally tally;
};

// In a parallel scan, each slot stands for the requests that hash to it, and holds the process that
// solves them: the first to get there.
using Claims = std::array<pg_atomic_uint32, 1 << 15>;

// Yields a row for each session in each group, with its probabilities.
class SessionScan {
 public:
  SessionScan(const ScanSpec& spec, CustomScanState* node, std::span<ExprState*> expressions,
              MemoryContext scratch);

  // Fills the scan slot. False at the end.
  bool next();

  void share(Claims* claims) { claims_ = claims; }
  void restart();

  // What was done since the last call.
  ScanCounts take_counts();

  bool has_unreported_estimates() const { return engine_.tally().estimates > 0; }

  // Warns, once, of constant items that no model had.
  void warn_of_unknown_items();

 private:
  // One session's part of one group.
  struct Unit {
    const SessionRow* row;
    const Outcome* outcome;  // null for a plain row
    size_t first_question;   // then one per measure
    uint64_t group() const { return uint64_t{row->group} << 32 | outcome->group; }
  };

  void start();
  bool gather_units();
  void start_batch();
  size_t bytes() const;
  bool is_mine(std::span<const SessionRow> session);
  void add_units(std::span<const SessionRow> session);
  void prune();
  void prune_sessions(std::span<const Unit> group, std::vector<Unit>& kept);
  void prune_groups(const std::vector<std::span<const Unit>>& groups, std::vector<Unit>& kept);
  ScoreBounds refine(const Unit& unit, int rounds);
  bool fill_slot(const Unit& unit);
  void report_progress();

  ScanSpec spec_;
  CustomScanState* node_;
  std::span<ExprState*> fixed_;  // the ks, then the constant items
  AnswerCache engine_;
  SessionReader reader_;
  Groundings groundings_;
  Questions questions_;
  Claims* claims_ = nullptr;

  bool has_started_ = false;
  Pruning pruning_ = Pruning::kOff;
  size_t k_ = 0;
  bool batch_is_prunable_ = false;
  std::vector<Unit> units_;
  std::vector<Questions::Id> asked_;
  size_t next_unit_ = 0;
  std::vector<Unit> parts_;
  std::vector<const Lineage*> lineages_;
  std::vector<const std::vector<Outcome>*> outcomes_of_links_;  // by image

  std::vector<std::string> unseen_items_;
  bool has_items_to_watch_ = true;
  bool has_seen_model_ = false;
  ScanCounts counts_;

  ScanCounts handed_in_;
  TimestampTz last_report_ = 0;
};

}  // namespace rimppd::pg
