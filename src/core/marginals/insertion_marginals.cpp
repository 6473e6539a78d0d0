#include "core/marginals/insertion_marginals.h"

#include <algorithm>
#include <numeric>

#include "core/support/effort.h"

namespace rimppd {
namespace {

// Follows one item's place through the later steps, and returns its final distribution. A step
// pushes the item down from place p exactly when its slot is at most p, so
//   places'[p] = places[p] P(slot > p) + places[p - 1] P(slot <= p - 1).
// For each step, `visit` gets the probability that the new item lands above the followed one, which
// further steps do not change.
template <class Visit>
std::vector<double> follow_item(const Distribution& model, Position item, Visit visit) {
  Effort effort;
  std::vector<double> places = model.row(item);
  for (int step = item + 1; step < model.size(); step++) {
    effort.spend(step);
    const std::vector<double> row = model.row(step);
    std::vector<double> at_or_above(row.size());
    std::partial_sum(row.begin(), row.end(), at_or_above.begin());
    places.push_back(0);
    double below = 0;
    double overtaken = 0;
    for (int place = step - 1; place >= 0; place--) {
      below += row[place + 1];
      overtaken += places[place] * at_or_above[place];
      places[place + 1] += places[place] * at_or_above[place];
      places[place] *= below;
    }
    visit(std::min(overtaken, 1.0));
  }
  for (double& probability : places) probability = std::min(probability, 1.0);
  return places;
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
  for (int later = item + 1; later < model.size(); later++)
    overtaking.push_back(tables.swap_probability(later - item));
  return overtaking;
}

}  // namespace rimppd
