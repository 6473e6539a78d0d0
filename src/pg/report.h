// The one NOTICE of a statement that used estimates. C style.
#pragma once

#include "core/session/tally.h"

namespace rimppd::pg {

void install_statement_report();

void report_estimates(const Tally& tally);

// For one number, with the half-width of its interval; 0 if it is exact. C++ style.
void report_estimate(double value, double error);

}  // namespace rimppd::pg
