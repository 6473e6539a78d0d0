#pragma once

#include <functional>
#include <optional>

#include "core/draw/rank_sampler.h"
#include "core/outcome/electorate.h"
#include "core/outcome/multinomial.h"
#include "core/support/effort.h"

namespace rimppd {

// A number for each of a batch of worlds.
using PerWorld = Lanes<double>;

// Draws all the voters' ballots, for kLanes worlds at once. It keeps none, but passes them to a
// visitor. Usually each voter draws a ranking. If a bloc has far more voters than there are
// rankings, one multinomial draw says instead how many of them cast each ranking.
class BallotBox {
 public:
  // Takes a bloc, a ballot for each world as the places of the bloc's items, and the number of
  // voters who cast that ballot in each world.
  using Visit = std::function<void(const Bloc&, std::span<const LaneNumbers>, const PerWorld&)>;

  explicit BallotBox(const Electorate& electorate);

  // The same stream gives the same ballots.
  void draw(Random stream, Effort& effort, const Visit& visit) const;

 private:
  const Electorate& electorate_;
  // By bloc: the distribution of its rankings, in lexicographic order, if it is drawn that way.
  std::vector<std::optional<Multinomial>> rankings_;
};

}  // namespace rimppd
