// Parallel sampling for a query without session keys, whose groups cannot be divided among the
// processes. They divide the session classes of each round of sampling instead.
//
// Every process has its own StratifiedEstimator, and passes over all the sessions in each round.
// One process *leads*, and the others *help*:
// 1. The first round finds the groups and draws little, so the leader samples it alone. The helpers
//    make the pass only to number the groups in the same way.
// 2. The leader plans the next round, and publishes the plans and then the round's number.
// 3. Sampling one class is a job of a Relay, which delivers the results to the leader in the
//    store's order. The leader adds them up, and repeats from step 2 until the estimates are final.
//
// A class's draws depend only on its hash, the seed, the round and the plans, and the additions
// keep their order. So the result is that of a single process, to the last digit. A helper carries
// nothing from one round to the next, so one that is late can join any round.
#pragma once

#include "core/aggregate/stratified_estimator.h"
#include "pg/executor/parallel/relay.h"
#include "pg/executor/store/session_cursor.h"

namespace rimppd::pg {

// The state in shared memory.
struct EstimatorBoard {
  // Shared memory has a fixed size, so with more estimates than this the leader works alone. An
  // estimate is one statistic of one group. This and the ring's size are judgements.
  static constexpr size_t kMostEstimates = 8;
  static constexpr int kFinished = -1;

  // The result of one job. A class has at most one stratum for each estimate.
  struct Estimates {
    size_t count;
    std::array<StratifiedEstimator::StratumEstimate, kMostEstimates> of_strata;
  };

  std::atomic<int> round{0};  // the latest round that was announced, or kFinished
  std::array<std::array<GroupEstimate::Plan, kMostEstimates>, GroupEstimate::kMostRounds> plans;
  RelayBoard<Estimates, 256> estimates;
};

// One process's view of that protocol.
class EstimatorTeam {
 public:
  // A process that never joins leads, and does everything itself.
  void join(EstimatorBoard* board, bool leads) {
    board_ = board;
    leads_ = leads;
  }
  bool helps() const { return !leads_; }

  static bool can_share(const StratifiedEstimator& estimator) {
    return estimator.estimate_count() <= EstimatorBoard::kMostEstimates;
  }

  // Samples the strata of the class that the cursor is leaving, unless another process does.
  void finish_class(StratifiedEstimator& estimator, SessionCursor& cursor);

  // Ends a round, and begins the next. Returns false if there is none.
  bool next_round(StratifiedEstimator& estimator);

  // In the leader, releases the helpers. It does any remaining work alone.
  void dismiss();

 private:
  void announce_round(StratifiedEstimator& estimator);

  EstimatorBoard* board_ = nullptr;
  bool leads_ = true;
  std::optional<Relay<decltype(EstimatorBoard::estimates)>>
      relay_;  // set during a round that the team divides
};

}  // namespace rimppd::pg
