// Lists the rankings that a model can yield, if they are few.
#pragma once

#include <optional>

#include "core/model/distribution.h"
#include "core/support/sequence_table.h"

namespace rimppd {

// The manual promises exact answers for up to this many possible worlds: the rankings of 7 items.
constexpr size_t kMostWorldsAlwaysListed = 5040;

struct RankingList {
  size_t count() const { return probabilities.size(); }

  SequenceTable<uint16_t> places;  // for each ranking, each item's place
  Metered<double> probabilities;
};

// Both return nothing if the model has more than `most` possible rankings. They also give up on a
// RIM whose zeros, together with an observed order, lead the search into too many dead ends.
std::optional<RankingList> list_rankings(const Distribution& model, size_t most);
std::optional<size_t> count_rankings(const Distribution& model, size_t most);

}  // namespace rimppd
