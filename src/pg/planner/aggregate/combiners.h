// The scan yields rows that each hold the contribution of one session, or of several. A *combiner*
// is the ordinary aggregate that makes a group's result of them. Sessions are independent, so the
// combiner of count_session(*) adds their probabilities p, and that of probability(*) computes 1 -
// product(1 - p).
#pragma once

#include "pg/planner/tree/catalog.h"

namespace rimppd::pg {

// Returns the expression that replaces a probabilistic aggregate. `inputs` are the statistic's
// output columns, followed for top_sessions by its key and its k.
Node* combiner_for(const Aggref* original, const AggregateEntry& entry, List* inputs);

}  // namespace rimppd::pg
