// How a team shares the rounds of one pool, for a statement with too few groups to share those. One
// process leads: it plans each round, and adds up all the estimates in the sessions' order.
#pragma once

#include "core/session/pool.h"
#include "pg/executor/relay.h"

namespace rimppd::pg {

// Lives in shared memory.
struct PoolBoard {
  static constexpr size_t kMostCells = 8;
  static constexpr int kFinished = -1;

  struct Estimates {
    size_t count;
    std::array<Pool::TermEstimate, kMostCells> of_terms;
  };

  std::atomic<int> round{0};
  std::array<std::array<Cell::Plan, kMostCells>, Cell::kMostRounds> plans;
  RelayBoard<Estimates, 256> estimates;
};

// One process's part. The first round finds the cells and draws little, so the leader does it
// alone.
class PoolTeam {
 public:
  // Without a board it leads, and does everything.
  void join(PoolBoard* board, bool leads) {
    board_ = board;
    leads_ = leads;
  }
  bool helps() const { return !leads_; }

  static bool can_share(const Pool& pool) { return pool.cell_count() <= PoolBoard::kMostCells; }

  void finish_profile(Pool& pool, const std::function<const BoundModel&()>& model, uint64_t hash);

  // Ends a round, and begins the next. False if there is none.
  bool next_round(Pool& pool);

  // The leader goes on alone, if at all.
  void dismiss();

 private:
  void announce_round(Pool& pool);

  PoolBoard* board_ = nullptr;
  bool leads_ = true;
  std::optional<Relay<decltype(PoolBoard::estimates)>> relay_;
};

}  // namespace rimppd::pg
