// A statement that used estimates sends one NOTICE, with their number and their largest error.
#pragma once

#include "core/budget/solver_counts.h"

namespace rimppd::pg {

// Installs the hooks that detect a statement's end. It is in C style.
void install_statement_report();
// Adds to the running statement's NOTICE, or sends one at once if none is running. It is
// in C style.
void report_estimates(const SolverCounts& solver_counts);

// Collects a function's results for the NOTICE. Every number that a function returns, and that may
// have been sampled, must pass through one of these. It is in C++ style.
class EstimateReport {
 public:
  EstimateReport();

  // Counts the number, and returns its value.
  double add(const Estimate& number, ErrorScale scale = ErrorScale::kRelative);
  void send() const;

 private:
  double wanted_error_;
  SolverCounts solver_counts_;
};

// Reports a function's only number, and returns its value.
double reported(const Estimate& number);

}  // namespace rimppd::pg
