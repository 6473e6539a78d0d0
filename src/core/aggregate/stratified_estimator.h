#pragma once

#include <deque>
#include <vector>

#include "core/aggregate/class_sampler.h"
#include "core/aggregate/group_estimate.h"
#include "core/budget/solver_counts.h"

namespace rimppd {

// Holds a GroupEstimate for each statistic of each group, and does the sampling that they ask for.
// In each round the caller goes over all the sessions, in a fixed order that keeps each class
// together:
//
//   do {
//     for each class: add_sessions() for each of its sessions and estimates; finish_class();
//   } while (finish_round());
//
// Nothing is kept per class between rounds, so the memory depends only on the number of groups.
// Each class has random streams of its own, and each stratum reads them from their start. So an
// estimate does not depend on the other estimates, nor on which process samples for it.
class StratifiedEstimator {
 public:
  using EstimateId = uint32_t;

  StratifiedEstimator(const Settings& settings, const Budget& budget, SolverCounts& solver_counts);

  // Estimates can be added only in the first round. Their ids count up from 0.
  void add_estimate(Statistic statistic);
  EstimateId estimate_count() const { return estimates_.size(); }
  const GroupEstimate& estimate(EstimateId id) const { return estimates_[id]; }

  // Has a number for each estimate. In every round, the caller may add a count's or a sum's exact
  // contributions straight into it, which is faster than add_sessions().
  std::span<double> exact_sums() { return exact_sums_; }

  // Sets the questions of the classes that follow. A question's number is its index.
  void set_questions(std::vector<const Lineage*> lineages) {
    sampler_.set_questions(std::move(lineages));
  }

  // Adds `count` sessions of the present class to an estimate. Within a class, an estimate always
  // has the same question. The question is sampled unless its answer is `known`.
  void add_sessions(EstimateId estimate, uint32_t question, const std::optional<Answer>& known,
                    double weight, double count);
  bool has_strata() const { return !strata_.empty(); }
  void finish_class(const BoundModel& model, uint64_t class_hash);

  // finish_class() is estimate_class() followed by add() for each result. Parallel workers take
  // those steps apart: any of them estimates a class, the others skip it, and one adds the results.
  struct StratumEstimate {
    EstimateId estimate = 0;
    StratumWeights sessions;
    std::optional<Answer> answer;
    double work = 0;               // that the answer took
    SampledProbability sampled{};  // if there is no answer
  };
  std::span<const StratumEstimate> estimate_class(const BoundModel& model, uint64_t class_hash);
  void skip_class() { strata_.clear(); }
  void add(const StratumEstimate& result);
  // Goes to a round that another process's estimator has planned.
  void follow(int round, std::span<const GroupEstimate::Plan> plans);

  // Returns false once every estimate is final.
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

  void use_answer(const Stratum& stratum, const Answer& answer, const BoundModel& model);
  void record(const Stratum& stratum, const Answer& answer, double work = 0);
  void record(const Stratum& stratum, const SampledProbability& sampled);
  void sample(const BoundModel& model, uint64_t class_hash);
  bool try_better_method(const Stratum& stratum, int64_t pilot_hits, const BoundModel& model,
                         uint64_t class_hash);
  bool try_particles(const Stratum& stratum, const BoundModel& model, uint64_t class_hash);
  Random stream(uint64_t class_hash, uint64_t purpose) const;

  Settings settings_;
  Budget budget_;
  SolverCounts& solver_counts_;
  int round_ = 0;
  std::deque<GroupEstimate> estimates_;
  std::vector<double> exact_sums_;
  size_t average_bytes_ = 0;

  ClassSampler sampler_;
  std::vector<Stratum> strata_;  // of the present class
  // An index into strata_. It is never cleared, so it counts only if that stratum points back.
  std::vector<uint32_t> stratum_of_estimate_;
  // These are scratch space, kept to save allocations.
  std::vector<StratumEstimate> results_;
  std::vector<const Stratum*> sampled_;
  std::vector<Demand> pilots_;
  std::vector<Demand> demands_;
};

}  // namespace rimppd
