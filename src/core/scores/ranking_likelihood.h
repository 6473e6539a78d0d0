#pragma once

#include "core/conditioned/luce_tie.h"
#include "core/scores/contest.h"

namespace rimppd {

// The first two derivatives of the Plackett-Luce log-likelihood of some tiers, by their items'
// utilities. All vectors are by the items' indexes in the tiers.
class RankingLikelihood {
 public:
  // Prepares the other two methods.
  void set(std::span<const uint16_t> tier_sizes, std::span<const double> utilities);

  std::span<const double> gradient() const { return gradient_; }
  // Multiplies the information, which is minus the matrix of second derivatives, by a vector. That
  // takes linear time, as the matrix is never built.
  void multiply_information(std::span<const double> vector, std::span<double> product);

 private:
  struct Stage {
    size_t first;  // of the tier's items
    size_t end;
    double later_share = 0;  // of the worth of this tier and the later ones, what the later have
    double gain = 0;         // the sum of the derivatives by the winners' utilities
    double later_mean = 0;   // scratch space: a vector's mean over the later items, by their worths
  };

  void set_tie(size_t tier, std::span<const double> utilities, double later_log_worth);

  std::vector<Stage> stages_;   // by tier; the last is only a placeholder, with no gain
  std::vector<double> shares_;  // by item: its share of the worth of its tier and the later ones
  std::vector<double> gradient_;
  std::vector<TieDerivatives> ties_;  // by tier; only those of ties are set

  // Scratch space for a tie.
  LuceTie tie_;
  Ranking tie_items_;
  std::vector<double> tie_values_;
};

}  // namespace rimppd
