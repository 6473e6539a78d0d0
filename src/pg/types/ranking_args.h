// Rankings as arguments. C++ style.
#pragma once

#include "core/fit/sample/sample.h"
#include "pg/datum.h"

namespace rimppd::pg {

// The ranking at argument `ranking`, and from argument `unlisted` on, if they are there, the
// meaning of unlisted items and the ranks.
Ballot ballot_arg(FunctionCallInfo fcinfo, int ranking, int unlisted);

// Refuses a weight that is negative or not finite.
double checked_weight(double weight);

// Returns a row's weight: 1 if the aggregate takes none, and 0, which skips the row, for NULL.
double weight_arg(FunctionCallInfo fcinfo, int number);

// Reads one rank for each item. Nothing stands for NULL.
std::vector<std::optional<double>> ranks_in(Datum array, size_t items);

// The weight and the stored model of each entry of a mallows_component[].
std::vector<WeightedModel> components_in(Datum mixture);

// Refuses an item that is repeated or is not among `known`, which `owner` names.
Ranking positions_among(const std::vector<std::string_view>& known, const char* owner,
                        const std::vector<std::string_view>& items);

}  // namespace rimppd::pg
