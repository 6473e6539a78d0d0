// Recognises the queries that return only their k best sessions or groups, for which the scan need
// not solve the others.
#pragma once

#include "pg/planner/aggregate/outputs.h"

namespace rimppd::pg {

// Sets the spec's top-k mode if the level is such a query, and returns the expressions that give k.
// For sessions they are the arguments of top_sessions, and the largest decides. For groups they are
// LIMIT and OFFSET, and their sum decides.
List* plan_top_k(const Query* level, const Outputs& outputs, ScanSpec& spec);

}  // namespace rimppd::pg
