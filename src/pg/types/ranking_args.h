// Reads the arguments that hold ballots, weights and mixtures. C++ style.
#pragma once

#include "core/fit/sample/sample.h"
#include "pg/datum.h"

namespace rimppd::pg {

// Reads a ballot from the array at argument `ranking`. The arguments `unlisted` and `unlisted` + 1,
// if the call has them, give the meaning of unlisted items and the ranks.
Ballot ballot_arg(FunctionCallInfo fcinfo, int ranking, int unlisted);

// Returns the weight, or raises an error if it is negative or not finite.
double checked_weight(double weight);

// Returns a row's weight: 1 if the aggregate takes none, and 0, which skips the row, for NULL.
double weight_arg(FunctionCallInfo fcinfo, int number);

// Reads one rank for each item. A NULL rank becomes an empty optional.
std::vector<std::optional<double>> ranks_in(Datum array, size_t items);

// Returns the weight and the stored model of each entry of a mallows_component[].
std::vector<WeightedModel> components_in(Datum mixture);

// Returns the index in `known` of each of `items`. It raises an error for an item that is repeated
// or unknown, in which `owner` says whose items `known` are, such as "the model".
Ranking positions_among(const std::vector<std::string_view>& known, const char* owner,
                        const std::vector<std::string_view>& items);

}  // namespace rimppd::pg
