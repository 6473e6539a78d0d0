#include "core/model/distribution.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/model/mallows.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

// Follows one item's rank through the later steps. Before each, `visit` gets the probability that
// the new item lands above it.
template <class Visit>
std::vector<double> follow_item(const Distribution& model, Position item, Visit visit) {
  Effort effort;
  std::vector<double> ranks = model.row(item);
  for (int step = item + 1; step < model.size; step++) {
    effort.spend(step);
    const std::vector<double> row = model.row(step);
    std::vector<double> above(step + 1);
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

std::vector<double> mallows_row(int step, double phi) {
  std::vector<double> row(step + 1);
  double total = 0;
  double power = 1;
  for (int slot = step; slot >= 0 && power >= kNegligible; slot--, power *= phi) {
    total += row[slot] = power;
  }
  for (double& probability : row) probability /= total;
  return row;
}

std::vector<double> Distribution::row(int step) const {
  if (is_mallows()) return mallows_row(step, phi);
  const auto slots = insertion.subspan(row_start(step), step + 1);
  return {slots.begin(), slots.end()};
}

double log_probability(const Distribution& model, const Ranking& complete) {
  if (model.is_mallows()) {
    return log_power(model.phi, static_cast<double>(count_inversions(complete))) -
           log_normalisers(model.size, model.phi).back();
  }
  double total = 0;
  for (auto item = complete.begin(); item != complete.end(); ++item) {
    const auto slot = std::count_if(complete.begin(), item, [&](Position p) { return p < *item; });
    total += std::log(model.insertion[Distribution::row_start(*item) + slot]);
  }
  return total;
}

Ranking draw_ranking(const Distribution& model, Random& random) {
  Ranking ranking;
  ranking.reserve(model.size);
  const double scale = 1 / std::log(model.phi);
  for (int step = 0; step < model.size; step++) {
    int slot = step;
    if (!model.is_mallows()) {
      slot = random.pick(model.insertion.subspan(Distribution::row_start(step), step + 1), 1);
    } else if (model.phi > 1 - 1e-12) {
      slot = random.below(step + 1);
    } else if (model.phi > 0) {
      // A geometric number, modulo n, is geometric cut off at n.
      const auto jump = static_cast<int64_t>(std::log(1 - random.uniform()) * scale);
      slot -= static_cast<int>(jump <= step ? jump : jump % (step + 1));
    }
    ranking.insert(ranking.begin() + slot, static_cast<Position>(step));
  }
  return ranking;
}

std::vector<double> rank_distribution(const Distribution& model, Position item) {
  return follow_item(model, item, [](double /*overtaken*/) {});
}

std::vector<double> overtaking_probabilities(const Distribution& model, Position item) {
  std::vector<double> overtaking;
  if (model.is_mallows()) {
    const MallowsTables tables(model.size, model.phi);
    for (int distance = 1; item + distance < model.size; distance++) {
      const double inverted = tables.inverted[distance];
      overtaking.push_back(inverted > kNegligible ? inverted : 0);
    }
  } else {
    follow_item(model, item, [&](double overtaken) { overtaking.push_back(overtaken); });
  }
  return overtaking;
}

int64_t count_inversions(std::span<const Position> ranking) {
  int64_t inversions = 0;
  for (size_t i = 0; i < ranking.size(); i++) {
    int above = 0;
    for (size_t j = 0; j < i; j++) above += static_cast<int>(ranking[j] > ranking[i]);
    inversions += above;
  }
  return inversions;
}

}  // namespace rimppd
