#pragma once

#include <deque>
#include <vector>

#include "core/aggregate/class_sampler.h"
#include "core/aggregate/group_estimate.h"
#include "core/budget/budget.h"
#include "core/budget/solver_counts.h"

namespace rimppd {

// Adds up the statistics of groups, and samples their sessions just enough for each statistic to
// reach the wanted error. The caller goes over the sessions once a round, in a fixed order.
class StratifiedEstimator {
 public:
  using EstimateId = uint32_t;

  StratifiedEstimator(const Settings& settings, const Budget& budget, SolverCounts& solver_counts);

  // Only in the first round.
  void add_estimate(Statistic statistic);
  EstimateId estimate_count() const { return estimates_.size(); }
  const GroupEstimate& estimate(EstimateId id) const { return estimates_[id]; }

  // Per cell: where the caller adds the certain terms of a count or a sum, in every round.
  std::span<double> exact_sums() { return exact_sums_; }

  // The questions of the profiles that follow.
  void set_questions(std::vector<const Lineage*> lineages) {
    sampler_.set_questions(std::move(lineages));
  }

  // Within a profile, a cell has one question. Without a `known` answer it is sampled.
  void add_sessions(EstimateId estimate, uint32_t question, const std::optional<Answer>& known,
                    double weight, double count);
  bool has_strata() const { return !strata_.empty(); }
  void finish_class(const BoundModel& model, uint64_t class_hash);

  // The same in steps, which processes can share. A term's estimate is plain data.
  struct StratumEstimate {
    EstimateId estimate = 0;
    StratumWeights sessions;
    std::optional<Answer> answer;
    double work = 0;   // of the answer
    double guess = 0;  // without one
    Sampled sampled{};
  };
  std::span<const StratumEstimate> estimate_class(const BoundModel& model, uint64_t class_hash);
  void skip_class() { strata_.clear(); }
  void add(const StratumEstimate& result);
  // Goes to a round that another process's pool has planned.
  void follow(int round, std::span<const GroupEstimate::Plan> plans);

  // False once every cell is final.
  bool finish_round();
  int round() const { return round_; }

  size_t bytes() const;

 private:
  struct Stratum {
    EstimateId estimate;
    uint32_t question;
    std::optional<Answer> known;
    StratumWeights sessions;
  };
  using Demand = ClassSampler::Demand;

  void estimate_known(const Stratum& stratum, const Answer& answer, const BoundModel& model);
  void found(const Stratum& stratum, const Answer& answer, double work = 0);
  void found(const Stratum& stratum, double guess, const Sampled& sampled);
  void sample(const BoundModel& model, uint64_t class_hash);
  bool estimate_by_other_means(const Stratum& stratum, int64_t pilot_hits, const BoundModel& model,
                               uint64_t class_hash);
  bool estimate_partial_order(const Stratum& stratum, const BoundModel& model, uint64_t class_hash);
  Random stream(uint64_t class_hash, uint64_t purpose) const;

  Settings settings_;
  Budget budget_;
  SolverCounts& solver_counts_;
  int round_ = 0;
  std::deque<GroupEstimate> estimates_;
  std::vector<double> exact_sums_;
  size_t average_bytes_ = 0;

  ClassSampler sampler_;
  std::vector<Stratum> strata_;  // of the profile
  std::vector<uint32_t> stratum_of_estimate_;
  std::vector<StratumEstimate> results_;
  std::vector<const Stratum*> sampled_;
  std::vector<Demand> pilots_;
  std::vector<Demand> demands_;
};

}  // namespace rimppd
