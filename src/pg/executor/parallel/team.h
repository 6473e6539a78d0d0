// How the processes of a parallel scan, the *team*, divide the solving.
//
// The rows are not divided. Every process reads all the sessions into its own store, whose order
// follows from its contents. So all of them come to the same questions in the same order, and they
// can refer to a piece of work by its number alone. They coordinate through a *board* of atomics in
// shared memory, and take no locks.
//
// The first process to finish reading becomes the *owner*. It need not be PostgreSQL's leader. The
// team runs the probes that decide the budget, and then does one of two things:
// - If questions are solved one by one, a Relay passes all the answers to the owner, which
//   yields the rows.
// - If whole groups are sampled, GroupRows divides the groups, or else the rounds of sampling.
//
// A worker that yields a row can block until the leader reads it. To rule out a deadlock, no
// process ever waits for one that may be yielding. Nor does one wait for a worker to start.
#pragma once

#include <array>
#include <atomic>
#include <functional>

#include "core/budget/budget.h"
#include "pg/executor/parallel/estimator_team.h"
#include "pg/executor/store/answer_log.h"

namespace rimppd::pg {

// The team's state in shared memory.
struct TeamBoard {
  std::atomic<bool> are_plain_rows_taken{false};
  std::atomic<uint64_t> owners_digest{0};  // 0 until there is an owner
  std::atomic<uint64_t> next_probe{0};     // the first probe that no process has claimed
  std::atomic<uint64_t> next_slice{0};     // the same for GroupRows' slices of the groups
  std::array<SharedSlot<Probe>, kMostProbes> probes;
  // The ring's size is a judgement. It bounds how far the others can run ahead of one slow job.
  RelayBoard<std::optional<Answer>, 4096> answers;
  EstimatorBoard estimator;
};

// One process's view of the team. Without a board, the process does everything itself.
class Team {
 public:
  explicit Team(TeamBoard* board) : board_(board) {}

  TeamBoard* board() const { return board_; }

  // Returns true in just one process, which must then yield the rows for ordinary aggregates.
  bool take_plain_rows() {
    return board_ == nullptr || !board_->are_plain_rows_taken.exchange(true);
  }

  // Is called after reading, with the store's digest, and settles who the owner is. Returns false
  // if this process has read other sessions than the owner has, and so cannot help.
  bool join(uint64_t digest);
  bool is_owner() const { return is_owner_; }

  // Returns run(number), whichever process computes it. All must ask for the `count` probes in
  // order. While a process waits for one, it runs those that are unclaimed.
  Probe probe(size_t number, size_t count, const std::function<Probe(size_t)>& run);

  // Returns a relay that delivers every answer to the owner's log, or nothing without a board.
  using AnswerRelay = Relay<decltype(TeamBoard::answers)>;
  std::optional<AnswerRelay> relay_answers_to(AnswerLog& log) const;

 private:
  TeamBoard* board_;
  bool is_owner_ = true;
};

}  // namespace rimppd::pg
