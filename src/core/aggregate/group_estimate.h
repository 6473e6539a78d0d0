#pragma once

#include <memory>

#include "core/aggregate/combine.h"
#include "core/aggregate/statistic.h"
#include "core/budget/budget.h"
#include "core/request/answer.h"

namespace rimppd {

// The sessions of one group that ask one question.
struct StratumWeights {
  void add(double weight, double count) {
    sessions += count;
    sum += weight * count;
    squares += weight * weight * count;
  }

  double sessions = 0;
  double sum = 0;  // of their weights
  double squares = 0;
};

// An estimate of one probability, which is the mean of `draws` independent observations.
struct Sampled {
  double mean = 0;
  double deviation = 0;  // of one observation
  double largest = 1;    // what one observation can plausibly be
  double draws = 0;
  double scale = 1;  // the rough deviation by which the draws were allotted
  double work_per_draw = 0;
};

// One statistic of one group, while it is estimated. docs/solvers.md derives the formulas.
//
// Its error is that of a sum of terms W * p, where W is how much the statistic moves with p. Each
// term gets `density * |W| * scale` draws (Neyman's allocation). Every round starts afresh, with a
// density that follows from the round before, so a term's draws never decide their own number.
class GroupEstimate {
 public:
  static constexpr int kMostRounds = 24;

  // What the last round showed of an average.
  struct Centre {
    double average = 0;
    double spread = 0;
    double sessions = 1;
    double doubt = 0;
  };
  // All that decides how a round's terms are estimated. Plain data.
  struct Plan {
    bool needs_round = true;
    bool uses_rare_event_samplers = false;
    double density = 0;
    double tightening = 1;
    Centre centre;
  };

  explicit GroupEstimate(Statistic statistic);

  const Plan& plan() const { return plan_; }
  void follow(const Plan& plan) { plan_ = plan; }

  bool needs_round() const { return plan_.needs_round; }

  // For a term whose probability is roughly `guess`.
  double draws_for(const StratumWeights& stratum, double guess, double scale) const;
  // Plain sampling has proved dear, so rare terms are worth a sampler of their own.
  bool uses_rare_event_samplers() const { return plan_.uses_rare_event_samplers; }
  // The share of the wanted error that a term must reach if it is estimated by itself.
  double tightening() const { return plan_.tightening; }

  void add(const StratumWeights& stratum, const Answer& answer, double work = 0);
  void add(const StratumWeights& stratum, double guess, const Sampled& sampled);

  // `exact_sum` is a further part of a sum. Decides whether the cell needs another round, and
  // plans it within its share of the work.
  void finish_round(double exact_sum, double wanted_error, const Budget& budget);

  bool is_defined() const { return is_defined_; }
  bool is_certified() const { return is_certified_; }
  double value() const { return value_; }
  Interval interval() const { return interval_; }
  size_t bytes() const { return average_ ? average_->bytes() : 0; }

 private:
  // For a probability these are on the scale of -log(1 - P), and for an average they leave out
  // its value.
  struct Round {
    double value = 0;
    double known_low = 0;  // without the sampled terms
    double known_high = 0;
    double sampled = 0;
    double best_single_low = 0;
    double deviation = 0;
    double largest_step = 0;    // of one observation
    double unit_deviation = 0;  // those two at a density of 1
    double unit_step = 0;
    double unit_work = 0;
    double work = 0;
    double strata = 0;    // that are not certified
    double sessions = 0;  // expected, and then the same of the weights' squares
    double squares = 0;
    bool has_lone_estimates = false;
  };

  double sensitivity(const StratumWeights& stratum, double guess) const;
  double contribution(const StratumWeights& stratum, double probability) const;
  void add_to_average(const StratumWeights& stratum, double probability);
  double half_width() const;
  void conclude(double exact_sum);
  double target(double wanted_error, double margin) const;
  bool plan_next_round(double wanted_error, double share);

  Statistic statistic_;
  Plan plan_;
  bool is_defined_ = true;
  bool is_certified_ = true;
  int rounds_ = 0;
  double work_spent_ = 0;
  double first_work_ = 0;
  double value_ = 0;
  Interval interval_{0, 0};
  Round round_;
  std::unique_ptr<SessionAverage> average_;
};

}  // namespace rimppd
