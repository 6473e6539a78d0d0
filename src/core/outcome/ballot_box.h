#pragma once

#include <functional>
#include <optional>

#include "core/draw/rank_sampler.h"
#include "core/outcome/electorate.h"
#include "core/outcome/multinomial.h"
#include "core/support/effort.h"
#include "core/support/memory.h"

namespace rimppd {

// A number for each of a batch of worlds.
using PerWorld = Lanes<double>;

// Draws all the voters' ballots, for one world in each lane.
class BallotBox {
 public:
  // Takes the places of a bloc's items, and how many voters cast that ballot.
  using Visit = std::function<void(const Bloc&, std::span<const LaneNumbers>, const PerWorld&)>;

  explicit BallotBox(const Electorate& electorate);

  // The same stream gives the same ballots.
  void draw(Random stream, Effort& effort, const Visit& visit) const;

 private:
  const Electorate& electorate_;
  // For the blocs that have far more voters than rankings, over those in lexicographic order.
  std::vector<std::optional<Multinomial>> rankings_;
};

}  // namespace rimppd
