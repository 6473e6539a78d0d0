// The likelihood of a ballot under a Mallows model: the total probability of the complete rankings
// that agree with it.
//
// A ranking of n items at Kendall distance d from the centre has the probability phi^d / Z(n). If a
// ballot covers all the items, summing over the orders within its tiers gives the closed form
//   phi^d * the product over the tiers of Z(the tier's size) / Z(n),
// where d counts only the pairs in different tiers. A subset has no closed form. Its likelihood is
// either approximated, or summed at a cost that is exponential in the number of unlisted items.
#pragma once

#include <optional>
#include <vector>

#include "core/fit/sample/tiers.h"

namespace rimppd {

class MallowsLikelihood {
 public:
  MallowsLikelihood(const Ranking& centre, double phi);

  // Returns the log-likelihood, which is exact if the ballot covers all the items or at most two.
  // Any other subset is approximated: by log_of_strict_subset if it has no ties, and by a Submodel
  // if it has some.
  double log_quick(const Tiers& tiers);

  // Returns the exact log-likelihood. Callers must first check that exact_work is affordable, which
  // also keeps a tier and the unlisted items within the 32 bits of a set.
  double log_exact(const Tiers& tiers);
  static double exact_work(const Tiers& tiers, int item_count);

  // Returns the mean of d over the ballots with these sizes of tiers. A subset uses a Submodel.
  double expected_distance(const Tiers& tiers);

 private:
  // A Mallows model of just the listed items, which stands in for the true distribution of their
  // order. It has the whole model's normalised phi, and so inverts the same fraction of its pairs.
  struct Submodel {
    double log_phi;
    std::vector<double> log_normalisers;     // log Z(k), for each k up to its number of items
    std::vector<double> expected_distances;  // for each such k
  };
  const Submodel& submodel(int size);
  const MallowsTables& tables();
  double log_of_strict_subset(const Tiers& tiers);

  Places position_of_;  // each item's index in the centre
  double phi_;
  std::vector<Submodel> submodels_;  // by number of items; each is empty until needed
  std::optional<MallowsTables> tables_;
  std::vector<std::pair<int, int>> listed_;  // scratch space for log_of_strict_subset
  std::vector<double> weights_;              // scratch space for log_exact
};

}  // namespace rimppd
