// The settings that a solver runs under, and the answer that it returns.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>

namespace rimppd {

// dispatch/solver_table.cpp describes each solver. Their order here means nothing.
enum class Solver : uint8_t {
  kAuto,
  kExact,
  kTopDown,
  kGuided,
  kTwoLabel,
  kBipartite,
  kGeneral,
  kRejection,
  kIsAmp,
  kMisAmp,
  kMisAmpLite,
  kMisAmpAdaptive,
  kPartialOrder,
  kDense,
  kSubsets,
  kCount,  // not a solver
};
constexpr size_t kSolverCount = static_cast<size_t>(Solver::kCount);

constexpr int kUnlimitedExactBudget = std::numeric_limits<int>::max();

// The rimppd.* settings of the same names, and the work that one request may take.
struct Settings {
  bool operator==(const Settings&) const = default;

  Solver solver = Solver::kAuto;
  double exact_tolerance = 1e-9;
  double sampling_error = 0.01;
  uint64_t seed = 0;
  size_t memory_limit = size_t{128} << 20;  // in bytes, for one solver
  int proposals = 10;                       // for mis_amp_lite and mis_amp_adaptive
  bool compensation = true;                 // for the same two
  int exact_budget = 300;                   // for a statement, in milliseconds of work

  // The work that the statement's budget allows one request, for exact solvers and for sampling.
  double certifying_work = std::numeric_limits<double>::infinity();
  double sampling_work = std::numeric_limits<double>::infinity();
};

struct Interval {
  double low = 0;
  double high = 1;
};

// Any number that a statement returns. Its interval is certain, or else holds with 99% confidence.
struct Estimate {
  static Estimate exact(double value) { return {value, {value, value}, true}; }
  // Returns a sampled estimate, or an exact one if the half-width is 0.
  static Estimate around(double value, double half_width) {
    return half_width == 0 ? exact(value)
                           : Estimate{value, {value - half_width, value + half_width}, false};
  }

  // Returns the distance from the value to the farther end of the interval.
  double absolute_error() const { return std::max(interval.high - value, value - interval.low); }

  double value = 0;
  Interval interval{0, 0};
  bool is_certified = true;
};

// The probability of a request. The interval from `low` to `high` is certain if the answer is
// certified, and otherwise holds with 99% confidence.
struct Answer {
  double probability = 0;
  double low = 0;
  double high = 0;
  bool certified = true;
  Solver solver = Solver::kTopDown;

  // Returns the distance to the farther end of the interval, divided by the probability. For a
  // probability of 0 that is 0 if it is certified, and infinite if not.
  double relative_error() const;
  Estimate estimate() const { return {probability, {low, high}, certified}; }
};

// A probability below this is reported as lying between 0 and it, as underflow may have spoilt its
// digits. Only an impossible event has an upper end of 0.
constexpr double kUnderflow = 1e-290;

// Returns the answer for bounds that are certain: their midpoint, or 0 if the lower one underflows.
Answer certified(Interval bounds, Solver solver);

// Returns the answer for a sampled probability and its confidence interval, both clamped to the
// `certain` bounds. The upper end stays above 0, since sampling cannot prove an event impossible.
Answer estimated(double probability, Interval interval, Interval certain, Solver solver);

}  // namespace rimppd
