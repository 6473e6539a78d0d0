// What a user must be told about a solution, in words.
#pragma once

#include <optional>
#include <string>

#include "core/scores/solution.h"
#include "core/stored/score_fit.h"
#include "core/support/caveat.h"

namespace rimppd {

// Lists the first few names in quotes, and says how many more there are.
std::string quoted_list(std::span<const std::string_view> names);

// Returns a caveat if some items have contests, but none that connect them with the others.
std::optional<Caveat> leagues_caveat(const WinGraph& graph, std::span<const std::string> items);

// Returns all the caveats of a fit.
std::vector<Caveat> caveats_of(const Solution& solution, const ScoreFit& fit);

}  // namespace rimppd
