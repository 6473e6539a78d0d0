// If every ballot covers all the items, a Mallows likelihood depends on the centre only through the
// total Kendall distance from it (mallows_likelihood.h). So the best centre is the Kemeny ranking
// of the ballots' pairs. The model is an exponential family in log phi, so the best phi is the one
// whose expected distance equals the observed distance.
//
// With subsets neither holds exactly. The same two steps then give a method-of-moments estimate,
// which the Polisher can improve on the exact likelihood. All the constants here are judgements.
#include "core/fit/mallows/component_fit.h"

#include <algorithm>
#include <cmath>

#include "core/fit/mallows/kemeny.h"
#include "core/fit/mallows/mallows_likelihood.h"
#include "core/model/dispersion.h"
#include "core/support/bisect.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

// A ballot for which a component is less responsible than this cannot move it, and is skipped.
constexpr double kLeastMallowsResponsibility = 1e-12;

// Calls visit(ballot, weight) for each ballot that matters to the component.
template <class Visit>
void for_each_weighted(const Sample& sample, std::span<const double> weights, Visit visit) {
  Effort effort;
  for (size_t i = 0; i < weights.size(); i++) {
    if (weights[i] <= kLeastMallowsResponsibility * sample.weights[i]) continue;
    effort.spend(sample.ballots[i].items.size() * sample.ballots[i].sizes.size());
    visit(sample.ballots[i], weights[i]);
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

// Returns the phi whose expected distance is `distance`, or 1 if even that expects no more. A
// ballot does not show the pairs within a tier, so their expected distance is subtracted.
double phi_without_subsets(const Sample& sample, std::span<const double> weights, double distance) {
  const int size = sample.item_count();
  std::vector<double> ties(size + 1);  // the weight of the tiers of each size
  double total = 0;
  for_each_weighted(sample, weights, [&](const Tiers& tiers, double weight) {
    total += weight;
    if (tiers.size() == std::ssize(tiers.sizes)) return;
    for (const int tied : tiers.sizes) ties[tied] += weight;
  });
  const auto expected = [&](double phi) {
    const std::vector<double> distances = expected_distances(size, phi);
    double sum = total * distances.back();
    for (int tied = 2; tied <= size; tied++) sum -= ties[tied] * distances[tied];
    return sum;
  };
  if (expected(1) <= distance * (1 + 1e-12)) return 1;
  return bisect_unit_interval([&](double phi) { return expected(phi) < distance; });
}

// Takes one fixed-point step towards the phi whose expected distance is `distance`. The expected
// distance is nearly proportional to the normalised phi, so this multiplies the normalised phi by
// the ratio of the observed distance to the expected one.
double next_phi_with_subsets(const Sample& sample, std::span<const double> weights,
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

// Corrects phi for which pairs were listed. The steps above match the rate at which listed pairs
// are inverted to the model's rate over all pairs. But pairs that are close in the centre are
// inverted more often, and the listed ones need not be typical. This returns the phi under which
// the listed pairs, at their own gaps in the centre, are inverted at that rate.
double phi_for_listed_pairs(const Sample& sample, std::span<const double> weights,
                            const MallowsComponent& component) {
  const int size = sample.item_count();
  const Places position_of = places_in(component.centre);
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

// A local search on the exact likelihood. It has a budget of evaluations, each of which is one pass
// over the sample. A fit of phi always runs to its end, so the budget can be overdrawn.
class Polisher {
 public:
  Polisher(const Sample& sample, std::span<const double> weights, int evaluations)
      : sample_(sample), weights_(weights), evaluations_(evaluations) {}

  // Fits phi and moves items in turn, until no move helps or the budget is spent.
  // Returns the log-likelihood that it reached.
  double maximise(MallowsComponent& component) {
    while (true) {
      const double best = fit_phi(component, kFinePrecision);
      if (!move_items(component, best)) return best;
    }
  }

  // Looks for a higher maximum than `best`, the component's log-likelihood. A small sample of pairs
  // has many local maxima.
  void try_other_starts(MallowsComponent& component, double best, Random& random) {
    constexpr int kEvaluationsPerCentre = 16;
    constexpr int kMostKicks = 100;
    const int size = sample_.item_count();
    MallowsComponent trial = component;
    const auto keep_trial_if_better = [&](double found) {
      if (found > best + 1e-9) component = trial;
      best = std::max(best, found);
    };
    // Try all size! centres, if that takes at most a third of the budget.
    if (std::tgamma(size + 1) * kEvaluationsPerCentre <= evaluations_ / 3.0) {
      trial.centre = identity_ranking(size);
      do {
        keep_trial_if_better(fit_phi(trial, kCoarsePrecision));
      } while (std::ranges::next_permutation(trial.centre).found);
      fit_phi(component, kFinePrecision);
      return;
    }
    // Otherwise restart with a short stretch of the centre shuffled. That seldom finds more, so it
    // gets only a tenth of what is left.
    evaluations_ /= 10;
    for (int kick = 0; kick < kMostKicks && evaluations_ > size * size; kick++) {
      trial = component;
      const int length = std::min(size, 3 + random.below(6));
      auto stretch = std::span(trial.centre).subspan(random.below(size - length + 1), length);
      random.shuffle(stretch);
      keep_trial_if_better(maximise(trial));
    }
  }

 private:
  // These are the precisions of phi for a result, and for comparing centres.
  static constexpr double kFinePrecision = 1e-7;
  static constexpr double kCoarsePrecision = 2e-3;

  double log_likelihood(const Ranking& centre, double phi) {
    evaluations_--;
    MallowsLikelihood likelihood(centre, phi);
    double total = 0;
    for_each_weighted(sample_, weights_, [&](const Tiers& tiers, double weight) {
      total += weight * likelihood.log_exact(tiers);
    });
    return total;
  }

  // Sets the best phi for the component's centre, and returns the log-likelihood.
  double fit_phi(MallowsComponent& component, double precision) {
    component.phi = golden_section_maximum(
        [&](double phi) { return log_likelihood(component.centre, phi); }, precision);
    return log_likelihood(component.centre, component.phi);
  }

  // Tries moving each item by each distance, keeps every move that raises the log-likelihood above
  // `best`, and returns whether any did. Short moves come first, since the budget may run out.
  bool move_items(MallowsComponent& component, double best) {
    const int size = sample_.item_count();
    bool moved = false;
    for (int reach = 1; reach < size; reach++) {
      for (int first = 0; first + reach < size && evaluations_ > 0; first++) {
        // Turn 0 moves the stretch's first item to its end, and turn 1 its last item to its start.
        // For neighbours, those are the same move.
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
  component.phi = sample.has_subsets() ? next_phi_with_subsets(sample, weights, component, distance)
                                       : phi_without_subsets(sample, weights, distance);
}

void finish_component(const Sample& sample, std::span<const double> weights,
                      MallowsComponent& component, Random& random) {
  const Tournament tournament = tournament_of(sample, weights);
  component.centre = kemeny_centre(tournament, component.centre, random);
  const double distance = tournament.disagreement(component.centre);
  if (!sample.has_subsets()) {
    component.phi = phi_without_subsets(sample, weights, distance);
    return;
  }
  // The iteration stops silently at 30 steps if it has not settled.
  for (int step = 0; step < 30; step++) {
    const double phi = next_phi_with_subsets(sample, weights, component, distance);
    if (std::abs(std::exchange(component.phi, phi) - phi) < 1e-9) break;
  }
  component.phi = phi_for_listed_pairs(sample, weights, component);
}

void polish_component(const Sample& sample, std::span<const double> weights,
                      MallowsComponent& component, int evaluations, Random* random) {
  // A phi of 0 means that every ballot agrees with the centre, which is already a perfect fit.
  if (component.phi == 0) return;
  Polisher polisher(sample, weights, evaluations);
  const double best = polisher.maximise(component);
  if (random != nullptr) polisher.try_other_starts(component, best, *random);
}

}  // namespace rimppd
