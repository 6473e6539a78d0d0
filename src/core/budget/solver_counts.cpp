#include "core/budget/solver_counts.h"

#include <algorithm>
#include <cmath>

namespace rimppd {

void SolverCounts::count_request(Solver solver, size_t pattern_count) {
  requests++;
  patterns += static_cast<int64_t>(pattern_count);
  by_solver[static_cast<size_t>(solver)]++;
}

void SolverCounts::count_answer(const Estimate& answer, double wanted_error, ErrorScale scale) {
  const double value = answer.value;
  const double error = answer.absolute_error();
  const bool is_relative = scale == ErrorScale::kRelative;
  if (is_relative && value != 0) largest_error = std::max(largest_error, error / std::abs(value));
  if (answer.is_certified) return;
  estimates++;
  // The last factor keeps rounding from making a shortfall.
  if (error > wanted_error * (is_relative ? std::abs(value) : 1) * (1 + 1e-9)) shortfalls++;
  if (!is_relative) {
    absolute_estimates++;
    largest_absolute_error = std::max(largest_absolute_error, error);
  } else if (value == 0) {
    largest_unseen = std::max(largest_unseen, error);
  }
}

void SolverCounts::add(const SolverCounts& other) {
  requests += other.requests;
  patterns += other.patterns;
  estimates += other.estimates;
  absolute_estimates += other.absolute_estimates;
  shortfalls += other.shortfalls;
  for (size_t i = 0; i < by_solver.size(); i++) by_solver[i] += other.by_solver[i];
  largest_error = std::max(largest_error, other.largest_error);
  largest_unseen = std::max(largest_unseen, other.largest_unseen);
  largest_absolute_error = std::max(largest_absolute_error, other.largest_absolute_error);
}

}  // namespace rimppd
