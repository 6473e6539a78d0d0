#pragma once

#include <memory>

#include "pg/executor/output/group_index.h"
#include "pg/executor/output/scan_row.h"
#include "pg/executor/parallel/team.h"
#include "pg/executor/store/answer_log.h"
#include "pg/executor/store/session_cursor.h"

namespace rimppd::pg {

// Yields one row for each group, with the statistics that a StratifiedEstimator has added up for
// it. If the groups do not fit in memory, or a team shares them, it takes them in slices.
class GroupRows : public RowSource {
 public:
  GroupRows(ScanContext& scan, SessionCursor& cursor, AnswerLog& log, const Budget& budget,
            const Team& team);

  bool next() override;

 private:
  bool start_slice();
  void help();
  bool run_rounds(Slice slice);
  bool run_round();
  void start_class();
  void add_session(GroupIndex& index);
  void add_statistic(const GroupIndex& index, std::span<const uint32_t> groups, int number);
  bool is_possible(uint32_t grounded);
  bool fill_row(const GroupIndex& index, uint32_t group);

  ScanContext& scan_;
  SessionCursor& cursor_;
  AnswerLog& log_;
  Budget budget_;
  Team team_;
  EstimatorTeam estimator_team_;
  bool has_joined_ = false;
  ScanRow row_;
  std::vector<std::unique_ptr<GroupIndex>> indexes_;  // per grouping
  int shared_bits_ = 0;                               // of the slices that a team takes in turn
  std::vector<Slice> slices_;                         // taken, and yet to be done

  std::optional<StratifiedEstimator> estimator_;
  // Of the profile. A question's number is its measure times the groups, plus its group.
  std::vector<std::optional<Answer>> logged_;
  std::vector<std::optional<bool>> is_possible_;  // per group
  size_t next_index_ = 0;
  uint32_t next_group_ = 0;
};

}  // namespace rimppd::pg
