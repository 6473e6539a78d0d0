// One number that a statement returns, such as one group's count, while it is being estimated.
// group_estimate.cpp explains the method.
#pragma once

#include <memory>

#include "core/aggregate/combine.h"
#include "core/aggregate/statistic.h"
#include "core/budget/budget.h"

namespace rimppd {

// A stratum is the sessions of one class in one group. They all satisfy the query with the same
// probability, so only these totals of their weights matter. A session's weight is the x of
// sum_session(x) or avg_session(x), and otherwise 1.
struct StratumWeights {
  void add(double weight, double count) {
    sessions += count;
    sum += weight * count;
    squares += weight * weight * count;
  }

  double sessions = 0;
  double sum = 0;
  double squares = 0;
};

// What a short pilot run says of a stratum. It decides how many draws the stratum gets.
struct Pilot {
  double probability = 0;
  double deviation = 1;  // the standard deviation of one draw, roughly
};

// A stratum's probability, estimated as the mean of independent draws. A plain draw is 0 or 1, and
// a draw of a rare-event sampler is an importance weight.
struct SampledProbability {
  double mean = 0;
  double deviation = 0;  // the standard deviation of one draw
  double largest = 1;    // the largest value that one draw can plausibly have
  double draws = 0;
  double work_per_draw = 0;
  Pilot pilot;
};

// In each round, the caller adds every stratum once and then calls finish_round(). It repeats that
// while needs_round().
class GroupEstimate {
 public:
  static constexpr int kMostRounds = 24;

  // What the last round showed of an average. The next round measures its sensitivities there.
  struct LastAverage {
    double value = 0;
    double deviation = 0;  // the standard deviation of x over the sessions that satisfy the query
    double sessions = 1;   // the expected number of those sessions
    double margin = 0;     // how far from `value` the true average is taken to be, at most
  };

  // All that decides how a round samples. It is plain data, so parallel workers can follow it.
  struct Plan {
    bool needs_round = true;
    // This is set once plain draws have proved expensive.
    bool uses_rare_event_samplers = false;
    // The factor of Neyman's allocation. It is 0, which gives each stratum the fewest draws, until
    // a round has shown what is needed.
    double density = 0;
    // A stratum that a solver estimates by itself must reach this fraction of the wanted error.
    double error_fraction = 1;
    LastAverage average;
  };

  explicit GroupEstimate(Statistic statistic) : statistic_(statistic) { start_round(); }

  const Plan& plan() const { return plan_; }
  void follow(const Plan& plan) { plan_ = plan; }
  bool needs_round() const { return plan_.needs_round; }

  // Returns the number of draws that Neyman's allocation gives the stratum in this round.
  double draws_for(const StratumWeights& stratum, const Pilot& pilot) const {
    return plan_.density * (sensitivity(stratum, pilot.probability) * pilot.deviation);
  }

  // Adds a stratum that a solver has answered, at the cost of `work`.
  void add(const StratumWeights& stratum, const Answer& answer, double work);
  // Adds a stratum that was sampled for this round.
  void add(const StratumWeights& stratum, const SampledProbability& sampled);

  // Computes the value and its interval, and plans another round if one is needed and the budget
  // allows it. `exact_sum` is what the caller has added up itself, for a count or a sum.
  void finish_round(double exact_sum, double wanted_error, const Budget& budget);

  // These give the result of the last round. An average is undefined if no session was seen to
  // satisfy the query.
  bool is_defined() const { return is_defined_; }
  bool is_certified() const { return result_.is_certified; }
  double value() const { return result_.value; }
  Interval interval() const { return result_.interval; }

  size_t bytes() const { return average_ ? average_->bytes() : 0; }

 private:
  // The totals of one round, on the additive scale. An average has no such scale: `average_` holds
  // its value, and these hold only its errors.
  struct Round {
    // The strata that solvers answered: their sum, and the sums of the ends of their intervals.
    double answered = 0;
    Interval answered_bounds{0, 0};
    bool has_estimated_answer = false;

    // The strata that were sampled.
    double sampled = 0;
    double standard_error = 0;
    double largest_step = 0;  // the most that one draw can move the sum
    // For a probability: the most that any one of those strata is sure to contribute.
    double best_lower_bound = 0;

    // The error, the step and the work that a round of density 1 would have had.
    double unit_standard_error = 0;
    double unit_step = 0;
    double unit_work = 0;

    double work = 0;
    double uncertified_strata = 0;
    // For an average: the expected number of satisfying sessions, and the expected sum of their
    // x^2.
    double sessions = 0;
    double squares = 0;
  };

  void start_round();
  double sensitivity(const StratumWeights& stratum, double probability) const;
  double contribution(const StratumWeights& stratum, double probability) const;
  void add_to_average(const StratumWeights& stratum, double probability);
  double half_width() const;
  void compute_result(double exact_sum);
  double density_needed(double wanted_error, double headroom) const;
  bool plan_next_round(double wanted_error, double allowance);

  Statistic statistic_;
  Plan plan_;
  bool is_defined_ = true;
  int finished_rounds_ = 0;
  double work_spent_ = 0;
  double first_round_work_ = 0;
  Estimate result_;
  Round round_;
  std::unique_ptr<SessionAverage> average_;
};

}  // namespace rimppd
