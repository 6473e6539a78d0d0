// The last resort of the symbolic path. The solvers may run out of budget on a large event, but
// models with few worlds still get an exact answer, by checking the event in each world.
#pragma once

#include <functional>

#include "core/expectation/joint_event.h"

namespace rimppd {

// Whether the models have at most kMostWorldsAlwaysListed joint rankings.
bool has_few_worlds(Models models);

// Returns the exact mean of a value over the worlds of such models. A world is given as the places
// of each model's items. A missing value counts as 0, and the result is nothing if every one is
// missing.
using ValueInWorld = std::function<std::optional<double>(std::span<const Places>)>;
std::optional<double> mean_over_few_worlds(Models models, Settings settings,
                                           const ValueInWorld& value_in);

}  // namespace rimppd
