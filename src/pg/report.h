// The one NOTICE of a statement that used estimates.
#pragma once

#include "core/budget/solver_counts.h"

namespace rimppd::pg {

// These two are in C style.
void install_statement_report();
void report_estimates(const SolverCounts& solver_counts);

// Every number that a function returns, and that may have been sampled, passes through one of
// these. C++ style.
class EstimateReport {
 public:
  EstimateReport();

  // Returns the number's value.
  double add(const Estimate& number, ErrorScale scale = ErrorScale::kRelative);
  void send() const;

 private:
  double wanted_error_;
  SolverCounts solver_counts_;
};

// The same for a function that returns one number.
double reported(const Estimate& number);

}  // namespace rimppd::pg
