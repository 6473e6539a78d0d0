#include "core/fit/mallows/component_fit.h"

#include <algorithm>
#include <cmath>

#include "core/fit/mallows/kemeny.h"
#include "core/fit/mallows/mallows_likelihood.h"
#include "core/model/mallows.h"
#include "core/support/bisect.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

// An observation whose share of a component is below this cannot move it.
constexpr double kSlightShare = 1e-12;

template <class Visit>
void for_each_weighted(const Sample& sample, std::span<const double> weights, Visit visit) {
  Effort effort;
  for (size_t i = 0; i < weights.size(); i++) {
    if (weights[i] <= kSlightShare * sample.weights[i]) continue;
    effort.spend(sample.rankings[i].items.size() * sample.rankings[i].sizes.size());
    visit(sample.rankings[i], weights[i]);
  }
}

Tournament tournament_of(const Sample& sample, std::span<const double> weights) {
  Tournament tournament(sample.item_count());
  for_each_weighted(sample, weights, [&](const Tiers& tiers, double weight) {
    tiers.for_each_tier([&](auto tier, auto below) {
      for (const Position winner : tier) {
        double* wins = tournament.wins_of(winner);
        for (const Position loser : below) wins[loser] += weight;
      }
    });
  });
  return tournament;
}

// For observations of all items, the likelihood peaks where the expected distance is the observed.
double phi_of_whole_observations(const Sample& sample, std::span<const double> weights,
                                 double distance) {
  const int size = sample.item_count();
  std::vector<double> ties(size + 1);
  double total = 0;
  for_each_weighted(sample, weights, [&](const Tiers& tiers, double weight) {
    total += weight;
    if (tiers.size() == std::ssize(tiers.sizes)) return;
    for (const int tier : tiers.sizes) ties[tier] += weight;
  });
  const auto expected = [&](double phi) {
    const std::vector<double> distances = expected_distances(size, phi);
    double sum = total * distances.back();
    for (int tier = 2; tier <= size; tier++) sum -= ties[tier] * distances[tier];
    return sum;
  };
  if (expected(1) <= distance * (1 + 1e-12)) return 1;
  return bisect_unit_interval([&](double phi) { return expected(phi) < distance; });
}

// One step towards that point for subsets. The expected distance is nearly proportional to the
// normalised phi.
double next_phi_of_subsets(const Sample& sample, std::span<const double> weights,
                           const MallowsComponent& component, double distance) {
  const double phi = std::max(component.phi, 1e-6);
  MallowsLikelihood likelihood(component.centre, phi);
  double expected = 0;
  for_each_weighted(sample, weights, [&](const Tiers& tiers, double weight) {
    expected += weight * likelihood.expected_distance(tiers);
  });
  if (expected <= 0) return 1;
  const int size = sample.item_count();
  return phi_from_normalised(size, normalised_phi(size, phi) * distance / expected);
}

// The normalised phi describes the pairs that were listed together, which need not be typical of
// all pairs. This finds the phi under which those very pairs swap that often.
double phi_for_listed_pairs(const Sample& sample, std::span<const double> weights,
                            const MallowsComponent& component) {
  const int size = sample.item_count();
  Places position_of(size);
  for (int position = 0; position < size; position++)
    position_of[component.centre[position]] = position;
  std::vector<double> pairs_by_gap(size);
  for_each_weighted(sample, weights, [&](const Tiers& tiers, double weight) {
    for (int i = 0; i < tiers.size(); i++) {
      for (int j = 0; j < i; j++) {
        pairs_by_gap[std::abs(position_of[tiers.items[i]] - position_of[tiers.items[j]])] += weight;
      }
    }
  });
  const double swap_rate = normalised_phi(size, component.phi) / 2;
  if (swap_rate == 0 || swap_rate == 0.5) return component.phi;
  return bisect_unit_interval([&](double phi) {
    const MallowsTables tables(size, phi);
    double excess = 0;
    for (int gap = 1; gap < size; gap++)
      excess += pairs_by_gap[gap] * (tables.inverted[gap] - swap_rate);
    return excess < 0;
  });
}

// Climbs the exact likelihood, within a number of passes over the sample.
class Polisher {
 public:
  Polisher(const Sample& sample, std::span<const double> weights, int evaluations)
      : sample_(sample), weights_(weights), evaluations_(evaluations) {}

  // Returns the log-likelihood.
  double climb(MallowsComponent& component) {
    while (true) {
      const double best = fit_phi(component, kFine);
      if (!move_items(component, best)) return best;
    }
  }

  // Duels that are few have many local peaks.
  void try_other_starts(MallowsComponent& component, double best, Random& random) {
    constexpr int kEvaluationsPerCentre = 16;
    constexpr int kMostKicks = 100;
    const int size = sample_.item_count();
    const auto consider = [&](const MallowsComponent& trial, double found) {
      if (found > best + 1e-9) component = trial;
      best = std::max(best, found);
    };
    MallowsComponent trial = component;
    // A tenth of what is left, since this seldom finds more.
    evaluations_ /= std::tgamma(size + 1) * kEvaluationsPerCentre <= evaluations_ / 3.0 ? 1 : 10;
    if (std::tgamma(size + 1) * kEvaluationsPerCentre <= evaluations_) {
      trial.centre = identity_ranking(size);
      do {
        const double found = fit_phi(trial, kCoarse);
        consider(trial, found);
      } while (std::ranges::next_permutation(trial.centre).found);
      fit_phi(component, kFine);
      return;
    }
    for (int kick = 0; kick < kMostKicks && evaluations_ > size * size; kick++) {
      trial = component;
      const int length = std::min(size, 3 + random.below(6));
      auto stretch = std::span(trial.centre).subspan(random.below(size - length + 1), length);
      random.shuffle(stretch);
      const double found = climb(trial);
      consider(trial, found);
    }
  }

 private:
  static constexpr double kFine = 1e-7;
  static constexpr double kCoarse = 2e-3;

  double log_likelihood(const Ranking& centre, double phi) {
    evaluations_--;
    MallowsLikelihood likelihood(centre, phi);
    double total = 0;
    for_each_weighted(sample_, weights_, [&](const Tiers& tiers, double weight) {
      total += weight * likelihood.log_exact(tiers);
    });
    return total;
  }

  double fit_phi(MallowsComponent& component, double precision) {
    component.phi = golden_section_maximum(
        [&](double phi) { return log_likelihood(component.centre, phi); }, precision);
    return log_likelihood(component.centre, component.phi);
  }

  // Short moves first: the evaluations may run out.
  bool move_items(MallowsComponent& component, double best) {
    const int size = sample_.item_count();
    bool moved = false;
    for (int reach = 1; reach < size; reach++) {
      for (int first = 0; first + reach < size && evaluations_ > 0; first++) {
        for (int turn = 0; turn < std::min(reach, 2); turn++) {
          Ranking trial = component.centre;
          const auto begin = trial.begin() + first;
          std::rotate(begin, begin + (turn == 0 ? 1 : reach), begin + reach + 1);
          const double found = log_likelihood(trial, component.phi);
          if (found <= best + 1e-12) continue;
          best = found;
          component.centre = std::move(trial);
          moved = true;
        }
      }
    }
    return moved;
  }

  const Sample& sample_;
  std::span<const double> weights_;
  int evaluations_;
};

}  // namespace

void improve_component(const Sample& sample, std::span<const double> weights,
                       MallowsComponent& component) {
  const Tournament tournament = tournament_of(sample, weights);
  improve_centre(tournament, component.centre);
  const double distance = tournament.disagreement(component.centre);
  component.phi = sample.has_subsets() ? next_phi_of_subsets(sample, weights, component, distance)
                                       : phi_of_whole_observations(sample, weights, distance);
}

void finish_component(const Sample& sample, std::span<const double> weights,
                      MallowsComponent& component, Random& random) {
  const Tournament tournament = tournament_of(sample, weights);
  component.centre = kemeny_centre(tournament, component.centre, random);
  const double distance = tournament.disagreement(component.centre);
  if (!sample.has_subsets()) {
    component.phi = phi_of_whole_observations(sample, weights, distance);
    return;
  }
  for (int step = 0; step < 30; step++) {
    const double phi = next_phi_of_subsets(sample, weights, component, distance);
    if (std::abs(std::exchange(component.phi, phi) - phi) < 1e-9) break;
  }
  component.phi = phi_for_listed_pairs(sample, weights, component);
}

void polish_component(const Sample& sample, std::span<const double> weights,
                      MallowsComponent& component, int evaluations, Random* random) {
  if (component.phi == 0) return;
  Polisher polisher(sample, weights, evaluations);
  const double best = polisher.climb(component);
  if (random != nullptr) polisher.try_other_starts(component, best, *random);
}

}  // namespace rimppd
