#pragma once

#include "pg/planner/aggregate/outputs.h"

namespace rimppd::pg {

// Sets the spec's top-k mode, if the level returns only its best sessions or groups. Returns the ks
// that the scan should know: for sessions the largest decides, and for groups their sum.
List* plan_top_k(const Query* level, const Outputs& outputs, ScanSpec& spec);

}  // namespace rimppd::pg
