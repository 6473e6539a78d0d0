#pragma once

#include <functional>
#include <optional>

#include "core/request/answer.h"
#include "core/request/request.h"

namespace rimppd {

using PlainSolver = std::function<std::optional<Answer>(const Request&, const Settings&)>;

// Answers a request about a composite from requests about its parts. Nothing if one of those gets
// no answer, or an open order is too large or too rare to divide by.
std::optional<Answer> solve_by_components(const Request& request, Settings settings,
                                          const PlainSolver& solver);

}  // namespace rimppd
