// The last resort of the symbolic path. The solvers may run out of budget on a large event, but
// models with few worlds still get an exact answer, by checking the event in each world.
#pragma once

#include <functional>

#include "core/expectation/joint_event.h"

namespace rimppd {

// Whether the models have at most kMostWorldsAlwaysListed joint rankings.
bool has_few_worlds(Models models);

// For such models. A world is the places of each model's items. The result is nothing if the value
// is nothing in every world.
using ValueInWorld = std::function<std::optional<double>(std::span<const Places>)>;
std::optional<double> mean_over_few_worlds(Models models, Settings settings,
                                           const ValueInWorld& value_in);

}  // namespace rimppd
