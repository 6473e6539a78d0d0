#include "core/marginals/insertion_marginals.h"

#include <algorithm>
#include <numeric>

#include "core/support/effort.h"

namespace rimppd {
namespace {

// Follows one item's rank through the later steps, and returns its final distribution. With
// above(r) the probability that a step inserts at slot r or higher up,
//   ranks'[r] = ranks[r] * (1 - above(r)) + ranks[r - 1] * above(r - 1).
// For each step, `visit` gets the probability that the new item lands above the followed one.
template <class Visit>
std::vector<double> follow_item(const Distribution& model, Position item, Visit visit) {
  Effort effort;
  std::vector<double> ranks = model.row(item);
  for (int step = item + 1; step < model.size(); step++) {
    effort.spend(step);
    const std::vector<double> row = model.row(step);
    std::vector<double> above(row.size());
    std::partial_sum(row.begin(), row.end(), above.begin());
    ranks.push_back(0);
    double below = 0;
    double overtaken = 0;
    for (int rank = step - 1; rank >= 0; rank--) {
      below += row[rank + 1];
      overtaken += ranks[rank] * above[rank];
      ranks[rank + 1] += ranks[rank] * above[rank];
      ranks[rank] *= below;
    }
    visit(std::min(overtaken, 1.0));
  }
  for (double& probability : ranks) probability = std::min(probability, 1.0);
  return ranks;
}

}  // namespace

std::vector<double> rank_distribution(const Distribution& model, Position item) {
  return follow_item(model, item, [](double /*overtaken*/) {});
}

std::vector<double> overtaking_probabilities(const Distribution& model, Position item) {
  std::vector<double> overtaking;
  if (!model.has_phi()) {
    follow_item(model, item, [&](double overtaken) { overtaking.push_back(overtaken); });
    return overtaking;
  }
  const MallowsTables tables(model.size(), model.phi());
  for (const double inverted : std::span(tables.inverted).subspan(1, model.size() - 1 - item))
    overtaking.push_back(inverted > kNegligible ? inverted : 0);
  return overtaking;
}

}  // namespace rimppd
