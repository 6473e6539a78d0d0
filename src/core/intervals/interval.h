// Confidence intervals for Monte Carlo estimates, at 99% unless a caller asks for another level.
//
// The textbook interval, the mean plus or minus z standard errors, has no width when all draws
// agree, as they do when a rare event has not been seen. So each interval here also allows for
// outcomes that the sample may have missed.
#pragma once

#include "core/request/answer.h"

namespace rimppd {

// The z of a two-sided 99% interval: its half-width in standard errors.
constexpr double kNormalQuantile = 2.5758293;
// An outcome that n draws never showed has a probability below kUnseenDraws / n, with 99.5%
// confidence. This is the "rule of three" at that level: exp(-5.3) is 0.005.
constexpr double kUnseenDraws = 5.3;

// When a few large importance weights dominate a sample, its variance is usually underestimated.
// So their interval is not believed if its relative half-width is above this. A lower value would
// give more answers a needlessly wide interval. It is a judgement.
constexpr double kLargestTrustedError = 0.1;

// Returns the half-width of an interval for a sum of independent draws. `deviation` is the sum's
// estimated standard deviation, and no draw adds more than `largest_step` to the sum.
//
// As in Wilson's score interval, the variance is taken at the end of the interval instead of at the
// estimate. Moving the mean by h can add about h * largest_step to the variance, so h solves
//   h = z * sqrt(deviation^2 + h * largest_step).
// With no deviation at all, h is still z^2 * largest_step.
double score_half_width(double deviation, double largest_step);

// Returns Wilson's score interval (1927) for a binomial proportion, with the continuity correction
// that keeps its coverage near 0 and 1. `quantile` is z.
Interval binomial_interval(double hits, double draws, double quantile = kNormalQuantile);

// Returns the fraction of the draws that were hits, with that interval.
inline Estimate proportion_of_draws(double hits, double draws) {
  return {hits / draws, binomial_interval(hits, draws), false};
}

// Counts the draws in which an event holds, which are its hits.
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

// The mean of independent, non-negative draws, such as importance weights, whose mean is a
// probability that may be tiny. Only its relative error matters.
//
// SampleMean (sample_mean.h) is for the values of a user's expression, and differs in two ways.
// Those values have any sign, and their spread may be tiny beside their mean, so it needs Welford's
// update where plain sums will do here. And it allows for unseen draws as large as the largest
// seen, or 1 if all were 0. This class allows only for ones of the size of the mean. So draws that
// are all 0 get an interval of no width, and the caller must bound the truth in another way.
class RunningMean {
 public:
  void add(double value);

  double count() const { return count_; }
  double mean() const { return count_ > 0 ? unit_ * sum_ / count_ : 0; }
  double largest() const { return unit_; }
  double deviation() const;  // the standard deviation of one draw
  double half_width() const;
  Interval interval() const { return {mean() - half_width(), mean() + half_width()}; }
  bool is_within(double error) const { return mean() > 0 && half_width() <= error * mean(); }

 private:
  double count_ = 0;
  double unit_ = 0;     // the largest draw; the sums are in this unit, lest squares underflow
  double sum_ = 0;      // of the draws
  double squares_ = 0;  // the sum of their squares
};

}  // namespace rimppd
