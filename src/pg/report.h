// The one NOTICE of a statement that used estimates. C style.
#pragma once

#include "core/session/tally.h"

namespace rimppd::pg {

void install_statement_report();

void report_estimates(const Tally& tally);

}  // namespace rimppd::pg
