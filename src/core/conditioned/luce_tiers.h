#pragma once

#include <optional>

#include "core/conditioned/luce_tie.h"
#include "core/model/distribution.h"
#include "core/model/plackett_luce.h"

namespace rimppd {

// Plackett-Luce on condition that some items stand in tiers. A tier comes before the later ones,
// and in its own order, whatever those do among themselves. So all of this is exact.
class LuceTiers {
 public:
  // `order` must be closed. Returns nothing unless the model has worths and the order falls into
  // tiers.
  static std::optional<LuceTiers> of(const Distribution& model, const std::vector<Edge>& order);

  double log_probability();
  double work_per_draw() const { return work_; }

  // Of the items in the tiers. It lasts until the next call.
  const Ranking& draw_order(Random& random);

 private:
  LuceTiers(PlackettLuce model, std::vector<Ranking> tiers);

  PlackettLuce model_;
  std::vector<Ranking> tiers_;
  std::vector<LuceTie> ties_;  // for all tiers but the last
  double work_ = 0;
  Ranking order_;
  std::vector<std::pair<double, Position>> timed_;
};

// Items arrive after exponential times, at rates that are their worths. Given the order of some,
// the gaps between those are exponential too, at the rate of all that are still to come.
void draw_arrivals(std::span<const Position> order, const PlackettLuce& model, Random& random,
                   std::vector<double>& times);

}  // namespace rimppd
