// How the processes of a parallel scan share the work. Each reads all the sessions, and meets the
// same questions in the same order. The first to finish reading becomes the owner, which yields the
// rows. The others solve questions for it. No process waits for one that may be yielding a row.
#pragma once

#include <array>
#include <atomic>
#include <functional>

#include "core/budget/budget.h"
#include "pg/executor/parallel/estimator_team.h"
#include "pg/executor/store/answer_log.h"

namespace rimppd::pg {

// Lives in shared memory.
struct TeamBoard {
  std::atomic<bool> are_plain_rows_taken{false};
  std::atomic<uint64_t> owners_digest{0};
  std::atomic<uint64_t> next_probe{0};
  std::atomic<uint64_t> next_slice{0};
  std::array<SharedSlot<Probe>, kMostProbes> probes;
  RelayBoard<std::optional<Answer>, 4096> answers;
  EstimatorBoard estimator;
};

// One process's part. Without a board it does everything.
class Team {
 public:
  explicit Team(TeamBoard* board) : board_(board) {}

  bool is_parallel() const { return board_ != nullptr; }
  bool take_plain_rows() {
    return board_ == nullptr || !board_->are_plain_rows_taken.exchange(true);
  }

  // After reading. False if this process has read other sessions than the owner, and cannot help.
  bool join(uint64_t digest);
  bool is_owner() const { return is_owner_; }

  // The result of probe `number`. Probes are asked for in order. While waiting, it runs later ones.
  Probe probe(size_t number, size_t count, const std::function<Probe(size_t)>& run);

  // Calls `ask_all`, which must hand each question's solver to its argument, in turn. The owner's
  // log gets every answer.
  using Solve = std::function<std::optional<Answer>()>;
  using Ask = std::function<void(const Solve&)>;
  void answer_all(const std::function<void(const Ask&)>& ask_all, AnswerLog& log);

  EstimatorBoard* estimator_board() const {
    return board_ != nullptr ? &board_->estimator : nullptr;
  }

  // Counts up from 0 across the team.
  uint64_t take_slice() { return board_ != nullptr ? board_->next_slice++ : own_slices_++; }

 private:
  TeamBoard* board_;
  bool is_owner_ = true;
  uint64_t own_slices_ = 0;
};

}  // namespace rimppd::pg
