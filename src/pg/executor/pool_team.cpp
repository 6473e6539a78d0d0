#include "pg/executor/pool_team.h"

namespace rimppd::pg {
namespace {

// Each round's jobs have numbers of their own, so a helper that is late can claim none.
uint64_t first_job_of(int round) { return static_cast<uint64_t>(round) << 48; }

}  // namespace

void PoolTeam::finish_profile(Pool& pool, const std::function<const BoundModel&()>& model,
                              uint64_t hash) {
  if (relay_) {
    relay_->meet([&] {
      const std::span<const Pool::TermEstimate> found = pool.estimate_profile(model(), hash);
      PoolBoard::Estimates estimates{found.size(), {}};
      std::ranges::copy(found, estimates.of_terms.begin());
      return estimates;
    });
  } else if (leads_) {
    pool.finish_profile(model(), hash);
  }
  pool.skip_profile();
}

bool PoolTeam::next_round(Pool& pool) {
  if (relay_) relay_->finish();
  relay_.reset();
  if (!leads_) {
    int round = 0;
    while ((round = board_->round) == pool.round()) pause_for_team();
    if (round == PoolBoard::kFinished) return false;
    pool.follow(round, board_->plans[round]);
    relay_.emplace(board_->estimates, first_job_of(round), nullptr);
    return true;
  }
  const bool goes_on = pool.finish_round();
  if (!goes_on || !can_share(pool)) dismiss();
  if (board_ != nullptr) announce_round(pool);
  return goes_on;
}

void PoolTeam::announce_round(Pool& pool) {
  const int round = pool.round();
  for (Pool::CellId id = 0; id < pool.cell_count(); id++)
    board_->plans[round][id] = pool.cell(id).plan();
  board_->estimates.restart(first_job_of(round));
  board_->round = round;
  relay_.emplace(
      board_->estimates, first_job_of(round), [&pool](const PoolBoard::Estimates& found) {
        for (const Pool::TermEstimate& estimate : std::span(found.of_terms).first(found.count))
          pool.add(estimate);
      });
}

void PoolTeam::dismiss() {
  if (board_ != nullptr) std::exchange(board_, nullptr)->round = PoolBoard::kFinished;
}

}  // namespace rimppd::pg
