#pragma once

#include "core/model/distribution.h"
#include "core/pattern/partial_order.h"
#include "core/support/effort.h"

namespace rimppd {

// The logarithm of a partial order's probability, by a sum over the sets of items that can come
// first. Each item that the order leaves free doubles their number. Throws when work runs out.
double log_probability_by_down_sets(const Distribution& model, const PartialOrder& order,
                                    Effort& effort);

}  // namespace rimppd
