#pragma once

#include "core/model/distribution.h"
#include "core/pattern/partial_order.h"
#include "core/support/effort.h"

namespace rimppd {

// Returns the logarithm of the probability that a ranking from a Mallows model or a RIM keeps the
// partial order. It sums over the order's down-sets, which are the sets of items that can come
// first. Each item that the order leaves free doubles their number. Throws when work runs out.
double log_probability_by_down_sets(const Distribution& model, const PartialOrder& order,
                                    Effort& effort);

}  // namespace rimppd
