// Checks for random answers. Each tolerance follows from the truth and from what was asked for, and
// never from the answer that is being checked.
#pragma once

#include <gtest/gtest.h>

#include "test/unit/oracle.h"

namespace rimppd::test {

// Returns how far the frequency of an event in independent draws may be from its probability. By
// Bernstein's inequality, it is farther less than once in a million times. An impossible event must
// never be drawn.
inline double frequency_tolerance(double probability, double draws) {
  if (probability == 0) return 0;
  const double log_odds = std::log(2e6);
  const double variance = draws * probability * std::max(1 - probability, 0.0);
  return (log_odds / 3 + std::sqrt(log_odds * log_odds / 9 + 2 * log_odds * variance)) / draws;
}

// Checks a table of counts against the probability of each entry.
inline void expect_frequencies(const std::vector<int>& counts, const std::vector<double>& truth,
                               double draws) {
  ASSERT_EQ(counts.size(), truth.size());
  for (size_t i = 0; i < counts.size(); i++)
    EXPECT_NEAR(counts[i] / draws, truth[i], frequency_tolerance(truth[i], draws)) << "entry " << i;
}

// Checks that an estimate is close and its interval narrow, where a relative `error` was asked for.
// That error is 2.6 standard errors, so twice as much is passed less than once in a million times.
inline void expect_accurate(const Estimate& estimate, double truth, double error) {
  const auto [low, high] = estimate.interval;
  EXPECT_NEAR(estimate.value, truth, 2 * error * std::abs(truth));
  EXPECT_LE(high - low, 2 * error * (1 + 2 * error) * std::abs(truth));
  EXPECT_LE(low, estimate.value);
  EXPECT_GE(high, estimate.value);
}

// Counts how often 99% intervals miss the truth.
class Coverage {
 public:
  void add(Interval interval, double truth) {
    const double rounding = 1e-12 * std::abs(truth);
    intervals_++;
    misses_ +=
        static_cast<int>(!(interval.low - rounding <= truth && truth <= interval.high + rounding));
  }

  // Allows the misses that right intervals stay within, 999 times in 1,000.
  void expect_nominal(int fewest_intervals) const {
    EXPECT_GE(intervals_, fewest_intervals);
    int allowed = 0;
    double mass = std::pow(0.99, intervals_);
    double total = mass;
    while (total < 0.999) {
      allowed++;
      mass *= (intervals_ - allowed + 1) / (99.0 * allowed);
      total += mass;
    }
    EXPECT_LE(misses_, allowed) << "of " << intervals_ << " intervals";
  }

 private:
  int intervals_ = 0;
  int misses_ = 0;
};

// Checks solver rejection on many requests, of which enough must be rare.
class RejectionCheck {
 public:
  void add(const Request& request, double truth) {
    Settings settings;
    settings.sampling_error = kError;
    if (truth < kRarest) settings.sampling_work = 0;
    const Answer answer = solve_with(Solver::kRejection, request, settings);
    coverage_.add({answer.low, answer.high}, truth);
    if (truth < kRarest) {
      EXPECT_NEAR(answer.probability, truth, frequency_tolerance(truth, kFewestDraws));
      EXPECT_LE(answer.high, truth + 2 * frequency_tolerance(kRarest, kFewestDraws));
      return;
    }
    expect_accurate(answer.estimate(), truth, kError);
    EXPECT_NEAR(answer.probability, truth, frequency_tolerance(truth, kFewestDraws));
    rare_ += static_cast<int>(truth < 0.01);
  }

  // `fewest_rare` events must have been below 1%, and yet held to the relative error.
  void finish(int fewest_rare) const {
    EXPECT_GE(rare_, fewest_rare);
    coverage_.expect_nominal(fewest_rare);
  }

 private:
  static constexpr double kError = 0.1;
  // A rarer event would take too long, so it gets only the draws that the solver always makes.
  static constexpr double kRarest = 1e-4;
  static constexpr double kFewestDraws = 4096;

  Coverage coverage_;
  int rare_ = 0;
};

}  // namespace rimppd::test
