// The marginals of one item, for a model that inserts items. Unlike MarginalTables, these keep no
// table, so they can list all the marginals of a model of any size.
#pragma once

#include "core/model/distribution.h"

namespace rimppd {

// Returns, for each rank, the probability that the item has it.
std::vector<double> rank_distribution(const Distribution& model, Position item);

// Returns, for each later item of the model, the probability that it is ranked before this one.
std::vector<double> overtaking_probabilities(const Distribution& model, Position item);

}  // namespace rimppd
