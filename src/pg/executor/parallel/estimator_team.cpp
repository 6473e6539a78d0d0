#include "pg/executor/parallel/estimator_team.h"

namespace rimppd::pg {
namespace {

// Each round's jobs have numbers of their own, so a helper that is late can claim none.
uint64_t first_job_of(int round) { return static_cast<uint64_t>(round) << 48; }

}  // namespace

void EstimatorTeam::finish_class(StratifiedEstimator& estimator,
                                 const std::function<const BoundModel&()>& model, uint64_t hash) {
  if (relay_) {
    relay_->meet([&] {
      const std::span<const StratifiedEstimator::StratumEstimate> found =
          estimator.estimate_class(model(), hash);
      EstimatorBoard::Estimates estimates{found.size(), {}};
      std::ranges::copy(found, estimates.of_strata.begin());
      return estimates;
    });
  } else if (leads_) {
    estimator.finish_class(model(), hash);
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
  const bool goes_on = estimator.finish_round();
  if (!goes_on || !can_share(estimator)) dismiss();
  if (board_ != nullptr) announce_round(estimator);
  return goes_on;
}

void EstimatorTeam::announce_round(StratifiedEstimator& estimator) {
  const int round = estimator.round();
  for (StratifiedEstimator::EstimateId id = 0; id < estimator.estimate_count(); id++)
    board_->plans[round][id] = estimator.estimate(id).plan();
  board_->estimates.restart(first_job_of(round));
  board_->round = round;
  relay_.emplace(board_->estimates, first_job_of(round),
                 [&estimator](const EstimatorBoard::Estimates& found) {
                   for (const StratifiedEstimator::StratumEstimate& estimate :
                        std::span(found.of_strata).first(found.count))
                     estimator.add(estimate);
                 });
}

void EstimatorTeam::dismiss() {
  if (board_ != nullptr) std::exchange(board_, nullptr)->round = EstimatorBoard::kFinished;
}

}  // namespace rimppd::pg
