#pragma once

#include "pg/planner/tree/catalog.h"

namespace rimppd::pg {

// What stands in for a probabilistic aggregate: ordinary aggregates over the scan's rows. `inputs`
// are the statistic's output columns, and for top_sessions then its key and its k.
Node* combiner_for(const Aggref* original, const AggregateEntry& entry, List* inputs);

}  // namespace rimppd::pg
