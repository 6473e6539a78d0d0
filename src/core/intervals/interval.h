#pragma once

#include "core/request/answer.h"

// What the samplers share.
namespace rimppd {

// Half a 99% interval, in standard errors.
constexpr double kNormalQuantile = 2.5758293;
// An outcome not seen in n draws has a probability below this over n, with 99.5% confidence.
constexpr double kUnseenDraws = 5.3;

// Importance weights that are less steady than this say nothing about their own error.
constexpr double kLargestTrustedError = 0.1;

// Half a 99% interval for a sum of independent observations, none of which adds more than
// `largest_step`. It is Wilson's score interval, and stays honest if nothing was seen.
double score_half_width(double deviation, double largest_step);

// The same for a binomial share, with the continuity correction that keeps its coverage near 0
// and 1.
Interval binomial_interval(double hits, double draws, double quantile = kNormalQuantile);

// The share of hits, with that interval.
inline Estimate proportion_of_draws(double hits, double draws) {
  return {hits / draws, binomial_interval(hits, draws), false};
}

// Counts the draws in which an event holds.
struct HitCount {
  double count() const { return draws; }
  double mean() const { return hits / draws; }
  Answer answer() const {
    return estimated(mean(), binomial_interval(hits, draws), {}, Solver::kRejection);
  }
  bool is_within(double error) const { return answer().relative_error() <= error; }

  double hits = 0;
  double draws = 0;
};

// The mean of independent, non-negative observations.
class RunningMean {
 public:
  void add(double observation);

  double count() const { return count_; }
  double mean() const { return count_ > 0 ? unit_ * sum_ / count_ : 0; }
  double largest() const { return unit_; }
  double deviation() const;  // of one observation
  double half_width() const;
  Interval interval() const { return {mean() - half_width(), mean() + half_width()}; }
  bool is_within(double error) const { return mean() > 0 && half_width() <= error * mean(); }

 private:
  double count_ = 0;
  double unit_ = 0;  // the largest observation: in this unit, squares do not underflow
  double sum_ = 0;
  double squares_ = 0;
};

}  // namespace rimppd
