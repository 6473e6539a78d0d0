// What a solver is told, and what it returns.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>

namespace rimppd {

// dispatch/solver_table.cpp describes each. Their order means nothing.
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

struct Settings {
  bool operator==(const Settings&) const = default;

  Solver solver = Solver::kAuto;
  double exact_tolerance = 1e-9;
  double sampling_error = 0.01;
  uint64_t seed = 0;
  size_t memory_limit = size_t{128} << 20;  // for one solver
  int proposals = 10;
  bool compensation = true;
  int exact_budget = 300;  // for a statement, in milliseconds' worth of work

  // What the statement's budget leaves for one request.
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
  // It is exact if the half-width is 0.
  static Estimate around(double value, double half_width) {
    return half_width == 0 ? exact(value)
                           : Estimate{value, {value - half_width, value + half_width}, false};
  }

  // The distance from the value to the farther end of the interval.
  double absolute_error() const { return std::max(interval.high - value, value - interval.low); }

  double value = 0;
  Interval interval{0, 0};
  bool is_certified = true;
};

struct Answer {
  double probability = 0;
  double low = 0;
  double high = 0;
  bool certified = true;
  Solver solver = Solver::kTopDown;

  // How far the interval reaches from the probability, as a share of it.
  double relative_error() const;
  Estimate estimate() const { return {probability, {low, high}, certified}; }
};

// Probabilities below this are known only to lie between 0 and it.
constexpr double kUnderflow = 1e-290;

// The answer for bounds that are certain.
Answer certified(Interval bounds, Solver solver);

// Keeps an estimate inside the bounds that are certain, and its upper end above 0.
Answer estimated(double probability, Interval interval, Interval certain, Solver solver);

}  // namespace rimppd
