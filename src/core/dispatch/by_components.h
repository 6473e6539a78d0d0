#pragma once

#include <functional>
#include <optional>

#include "core/request/answer.h"
#include "core/request/request.h"

namespace rimppd {

// Answers a request about a plain model, or gives up.
using PlainSolver = std::function<std::optional<Answer>(const Request&, const Settings&)>;

// Answers a request about a composite model (a mixture or a `given`) by asking `solver` about its
// plain components. Returns nothing if `solver` gives up, if a component's partial order is too
// large to be a pattern, or if the orders are too improbable to divide by. Throws if the model is
// given an impossible observation.
std::optional<Answer> solve_by_components(const Request& request, Settings settings,
                                          const PlainSolver& solver);

}  // namespace rimppd
