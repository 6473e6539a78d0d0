#include "pg/executor/parallel/estimator_team.h"

namespace rimppd::pg {
namespace {

// Each round has its own range of job numbers, so that a helper that is still in an earlier round
// can claim nothing.
uint64_t first_job_of(int round) { return static_cast<uint64_t>(round) << 48; }

}  // namespace

void EstimatorTeam::finish_class(StratifiedEstimator& estimator, SessionCursor& cursor) {
  if (relay_) {
    relay_->run_or_skip([&] {
      const auto found = estimator.estimate_class(cursor.model(), cursor.class_hash());
      EstimatorBoard::Estimates estimates{found.size(), {}};
      std::ranges::copy(found, estimates.of_strata.begin());
      return estimates;
    });
  } else if (leads_) {
    estimator.finish_class(cursor.model(), cursor.class_hash());
  }
  estimator.skip_class();
}

bool EstimatorTeam::next_round(StratifiedEstimator& estimator) {
  if (relay_) relay_->finish();
  relay_.reset();
  if (!leads_) {
    int round = 0;
    while ((round = board_->round) == estimator.round()) pause_for_team();
    if (round == EstimatorBoard::kFinished) return false;
    estimator.follow(round, board_->plans[round]);
    relay_.emplace(board_->estimates, first_job_of(round), nullptr);
    return true;
  }
  const bool needs_round = estimator.finish_round();
  if (!needs_round || !can_share(estimator)) dismiss();
  if (board_ != nullptr) announce_round(estimator);
  return needs_round;
}

// The round's number is written last, since the helpers start as soon as they see it.
void EstimatorTeam::announce_round(StratifiedEstimator& estimator) {
  const int round = estimator.round();
  for (StratifiedEstimator::EstimateId id = 0; id < estimator.estimate_count(); id++)
    board_->plans[round][id] = estimator.estimate(id).plan();
  board_->estimates.restart(first_job_of(round));
  board_->round = round;
  relay_.emplace(board_->estimates, first_job_of(round),
                 [&estimator](const EstimatorBoard::Estimates& found) {
                   for (size_t i = 0; i < found.count; i++) estimator.add(found.of_strata[i]);
                 });
}

void EstimatorTeam::dismiss() {
  if (board_ != nullptr) std::exchange(board_, nullptr)->round = EstimatorBoard::kFinished;
}

}  // namespace rimppd::pg
