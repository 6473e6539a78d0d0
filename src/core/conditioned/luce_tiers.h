#pragma once

#include <optional>

#include "core/conditioned/luce_tie.h"
#include "core/model/distribution.h"
#include "core/model/plackett_luce.h"

namespace rimppd {

// Exact probabilities and draws for Plackett-Luce, given that some items stand in tiers: every item
// of a tier is above every item of the later tiers.
//
// Think of the items as arriving after exponential times, at rates that are their worths. Whether a
// tier precedes the later items, and in what order, depends on those only through the time of their
// first arrival. That time is independent of the order among them. So the tiers are independent,
// and each is one LuceTie.
class LuceTiers {
 public:
  // Returns nothing unless the model is Plackett-Luce and the order consists of tiers. The order
  // must be transitively closed, and not empty.
  static std::optional<LuceTiers> of(const Distribution& model, const std::vector<Edge>& order);

  double log_probability();
  double work_per_draw() const { return work_; }

  // Draws a ranking of just the items in the tiers. The reference is valid until the next call.
  const Ranking& draw_order(Random& random);

 private:
  LuceTiers(PlackettLuce model, std::vector<Ranking> tiers);

  PlackettLuce model_;
  std::vector<Ranking> tiers_;  // best first
  std::vector<LuceTie> ties_;   // for all tiers but the last
  double work_ = 0;
  Ranking order_;
  std::vector<std::pair<double, Position>> timed_;  // one tier's arrival times and items
};

// Draws the arrival times of some items, given that they arrive in `order`. The wait for each is
// exponential, at the total rate of that item and those after it.
void draw_arrivals(std::span<const Position> order, const PlackettLuce& model, Random& random,
                   std::vector<double>& times);

}  // namespace rimppd
