// Aggregates the sessions inside the scan, and yields one row for each group.
//
// A count over a million sessions does not need each session's probability to 1%, because the
// sampling errors of independent sessions mostly cancel. A StratifiedEstimator samples each group
// just enough for its total to reach the wanted error. This class feeds it, in three nested loops:
//
//   for each slice of the groups          solve_next_slice()
//     for each round of sampling          run_rounds()
//       for each session in the store     run_round()
//         add it to each of its groups    add_session()
//     yield the slice's groups            next()
//
// Rounds. The estimator keeps a few sums per group and nothing per session, so each round is a pass
// over the whole store. Round 0 discovers the groups and takes a small sample. Each later round
// samples afresh, and more, for the estimates that are still too wide. A probability that a closed
// form or the answer log gives is not sampled, and if all are certified, one round is enough.
//
// Slices. A slice is a hash partition of the groups. A lone process starts with one slice that has
// them all. If its groups outgrow store_bytes() in round 0, it is abandoned and split in two by one
// more bit of the hash. A group's estimate depends only on its own sessions, whose classes seed
// their own draws, so slicing changes no answer.
//
// Parallelism. If GROUP BY has keys from the session side, the processes claim slices, and each
// yields the rows of its own. Otherwise one process yields all the rows, and the others help it
// with each round (see estimator_team.h).
//
// Terms. pg/scan_spec.h defines links, measures and the grounded keys. A *grounded group* is one
// value of those keys. Together with a session's own keys, it makes one of the groups that are
// yielded.
#pragma once

#include <memory>

#include "pg/executor/output/group_index.h"
#include "pg/executor/output/scan_row.h"
#include "pg/executor/parallel/team.h"
#include "pg/executor/store/answer_log.h"
#include "pg/executor/store/session_cursor.h"

namespace rimppd::pg {

class GroupRows : public RowSource {
 public:
  // `board` is null if this process works alone.
  GroupRows(ScanContext& scan, SessionCursor& cursor, AnswerLog& log, const Budget& budget,
            TeamBoard* board);

  bool next() override;

 private:
  bool solve_next_slice();
  bool run_rounds(Slice slice);
  bool run_round();
  void start_class();
  void add_session(GroupIndex& index);
  void add_to_statistic(const GroupIndex& index, std::span<const uint32_t> groups, int number);
  bool is_possible(uint32_t grounded);
  void fill_row(const GroupIndex& index, uint32_t group);

  ScanContext& scan_;
  SessionCursor& cursor_;
  AnswerLog& log_;
  Budget budget_;
  std::atomic<uint64_t>* next_team_slice_ = nullptr;  // set if the processes claim slices
  EstimatorTeam estimator_team_;
  ScanRow row_;
  std::vector<Slice> pending_slices_;  // those that this process has yet to solve

  // The state of the present slice.
  std::vector<std::unique_ptr<GroupIndex>> indexes_;  // per grouping set
  std::optional<StratifiedEstimator> estimator_;
  size_t next_index_ = 0;  // these two point to the next group to yield
  uint32_t next_group_ = 0;

  // The state of the present session class, which is the sessions with equal links and model.
  // The question of a measure and a grounded group has the number measure * groups + group.
  std::vector<std::optional<Answer>> logged_;     // per question; empty if it must be sampled
  std::vector<std::optional<bool>> is_possible_;  // per grounded group, once it is known
};

}  // namespace rimppd::pg
