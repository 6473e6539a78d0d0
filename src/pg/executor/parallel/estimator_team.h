// How a team shares the rounds of one pool, for a statement with too few groups to share those. One
// process leads: it plans each round, and adds up all the estimates in the sessions' order.
#pragma once

#include "core/aggregate/stratified_estimator.h"
#include "pg/executor/parallel/relay.h"

namespace rimppd::pg {

// Lives in shared memory.
struct EstimatorBoard {
  static constexpr size_t kMostEstimates = 8;
  static constexpr int kFinished = -1;

  struct Estimates {
    size_t count;
    std::array<StratifiedEstimator::StratumEstimate, kMostEstimates> of_strata;
  };

  std::atomic<int> round{0};
  std::array<std::array<GroupEstimate::Plan, kMostEstimates>, GroupEstimate::kMostRounds> plans;
  RelayBoard<Estimates, 256> estimates;
};

// One process's part. The first round finds the cells and draws little, so the leader does it
// alone.
class EstimatorTeam {
 public:
  // Without a board it leads, and does everything.
  void join(EstimatorBoard* board, bool leads) {
    board_ = board;
    leads_ = leads;
  }
  bool helps() const { return !leads_; }

  static bool can_share(const StratifiedEstimator& estimator) {
    return estimator.estimate_count() <= EstimatorBoard::kMostEstimates;
  }

  void finish_class(StratifiedEstimator& estimator, const std::function<const BoundModel&()>& model,
                    uint64_t hash);

  // Ends a round, and begins the next. False if there is none.
  bool next_round(StratifiedEstimator& estimator);

  // The leader goes on alone, if at all.
  void dismiss();

 private:
  void announce_round(StratifiedEstimator& estimator);

  EstimatorBoard* board_ = nullptr;
  bool leads_ = true;
  std::optional<Relay<decltype(EstimatorBoard::estimates)>> relay_;
};

}  // namespace rimppd::pg
