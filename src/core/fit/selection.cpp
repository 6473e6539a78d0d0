// Chooses a family and a number of components by held-out likelihood.
//
// The people are split at random into a training sample and a held-out one. A *candidate* is a
// mixture fitted to the first, and it is scored by its log-likelihood on the second, which a model
// cannot raise by overfitting. A challenger replaces the candidate in hand only if it gains more
// than the standard error of the gain. This is a one-standard-error rule: since simpler candidates
// are held first, noise alone seldom buys a more complex model.
//
// Trying every family at every size would be slow, so the search is greedy:
// 1. Choose the number of components for one *pilot* family, by doubling.
// 2. Compare the families at that number.
// 3. If another family wins, choose the number again for that family.
// The winner is then refitted to all the people. All the constants in this file are judgements.
#include "core/fit/selection.h"

#include <cmath>
#include <deque>

#include "core/fit/em/completion.h"
#include "core/fit/insertion/insertion_fit.h"
#include "core/fit/luce/luce_fit.h"
#include "core/fit/mallows/mallows_fit.h"
#include "core/outcome/multinomial.h"

namespace rimppd {
namespace {

// Holding out more people makes the comparison surer, and the candidates worse.
constexpr double kHeldOutShare = 0.25;
// This bounds the time of a search. A user may still ask for more components.
constexpr size_t kMostChosenComponents = 32;
// With fewer people, a comparison would be noise, and none is made.
constexpr double kFewestPeople = 20;
// The families that insert items get slow with many items, and much sooner if ties and subsets have
// to be completed by sampling. So `auto` tries them only up to these numbers of items.
constexpr int kMostItemsInLists = 200;
constexpr int kMostItemsToComplete = 16;

// Returns the training sample and the held-out one. Each person goes to one of them independently,
// so a ballot that many cast is usually in both. Both keep all the items, with the same numbers.
std::array<Sample, 2> split_people(const Sample& sample, Random& random) {
  std::array<Sample, 2> sides{Sample{sample.names, {}, {}}, Sample{sample.names, {}, {}}};
  for (size_t i = 0; i < sample.weights.size(); i++) {
    // The ballot's weight need not be whole. It is divided as the nearest number of people is.
    const double weight = sample.weights[i] * sample.people;
    const int64_t people = std::max<int64_t>(std::llround(weight), 1);
    const auto add_to = [&](Sample& side, int64_t count) {
      if (count == 0) return;
      side.add(sample.ballots[i],
               weight * static_cast<double>(count) / static_cast<double>(people));
      side.people += side.weights.back();
    };
    const int64_t held_out = draw_binomial(people, kHeldOutShare, random);
    add_to(sides[0], people - held_out);
    add_to(sides[1], held_out);
  }
  for (Sample& side : sides) {
    for (double& weight : side.weights) weight /= side.people;
  }
  return sides;
}

// Returns the families that `auto` compares. The earlier one wins a close race, so the simplest
// comes first. The exception is ties or subsets of many items, where only the likelihood of
// Plackett-Luce needs no sampling.
std::vector<Family> families_to_try(const Sample& sample) {
  if (sample.item_count() > kMostItemsInLists) return {Family::kPlackettLuce};
  if (sample.item_count() > kMostItemsToComplete && !sample.has_only_lists())
    return {Family::kPlackettLuce, Family::kMallows};
  return {Family::kMallows, Family::kPlackettLuce, Family::kGeneralizedMallows, Family::kRim};
}

// Fits one family, from `start` unless that is empty. For Mallows it ignores `start` and makes only
// the rough fit, which is enough for a comparison.
Mixture fit_family(const Sample& sample, Family family, int components, Mixture start,
                   Random& random, const FitProgress& progress) {
  if (family == Family::kMallows)
    return rough_mallows_mixture(sample, components, random, progress);
  if (family == Family::kPlackettLuce)
    return fit_luce(sample, components, std::move(start), random, progress);
  return fit_insertions(sample, family, components, std::move(start), random, progress);
}

struct Candidate {
  Family family;
  Mixture mixture;
  std::vector<double> log_likelihoods{};  // of the held-out ballots
};

class Selector {
 public:
  Selector(std::array<Sample, 2> sides, Random& random, const FitProgress& progress)
      : training_(std::move(sides[0])),
        held_out_(std::move(sides[1])),
        random_(random),
        progress_(progress.without_warnings()) {}

  // Whether there are enough people, and a distinct training ballot for each component.
  bool can_compare(size_t components) const {
    return training_.people + held_out_.people >= kFewestPeople && !held_out_.weights.empty() &&
           components <= training_.weights.size();
  }

  // Doubles the components for as long as that helps, and each has two distinct ballots. If that
  // ends at 4, it also tries 3, which wins a close race.
  Candidate best_size(Family family) {
    Candidate best = candidate(family, 1);
    for (size_t count = 2; count <= kMostChosenComponents && can_compare(2 * count); count *= 2) {
      Candidate larger = candidate(family, count);
      if (!beats(larger, best)) break;
      best = std::move(larger);
    }
    if (best.mixture.size() != 4) return best;
    Candidate smaller = candidate(family, 3);
    return beats(best, smaller) ? best : smaller;
  }

  // Runs the three steps at the top of this file, or only the second if `components` is given.
  Candidate best_family(std::optional<int> components) {
    const std::vector<Family> families = families_to_try(training_);
    // The pilot is the family that is quick to fit to such ballots, and usually predicts them well.
    const bool suits_rim = families.back() == Family::kRim && training_.has_only_lists();
    const Family pilot_family = suits_rim ? Family::kRim : Family::kPlackettLuce;
    const Candidate pilot =
        components ? candidate(pilot_family, *components) : best_size(pilot_family);
    Candidate best{};
    for (const Family family : families) {
      Candidate other = family == pilot_family ? pilot : candidate(family, pilot.mixture.size());
      if (family == families[0] || beats(other, best)) best = std::move(other);
    }
    if (components || best.family == pilot_family || pilot.mixture.size() == 1) return best;
    Candidate resized = best_size(best.family);
    return beats(best, resized) ? best : resized;
  }

 private:
  Candidate candidate(Family family, size_t components) {
    Mixture mixture =
        fit_family(training_, family, static_cast<int>(components), {}, random_, progress_);
    std::vector<double> logs = family == Family::kPlackettLuce
                                   ? luce_log_likelihoods(held_out_, mixture)
                                   : sampled_log_likelihoods(held_out_, mixture, random_);
    // The floor keeps the gains finite when a candidate rules a ballot out.
    for (double& log : logs) log = std::max(log, -1e6);
    return {family, std::move(mixture), std::move(logs)};
  }

  // Whether the challenger's mean gain in log-likelihood per held-out person exceeds its standard
  // error. It must also exceed kLeastGain, since in a huge sample even a useless gain would do so.
  bool beats(const Candidate& challenger, const Candidate& holder) const {
    constexpr double kLeastGain = 1e-3;
    double mean = 0;
    double mean_square = 0;
    for (size_t i = 0; i < held_out_.weights.size(); i++) {
      const double gain = challenger.log_likelihoods[i] - holder.log_likelihoods[i];
      mean += held_out_.weights[i] * gain;
      mean_square += held_out_.weights[i] * gain * gain;
    }
    const double variance = std::max(mean_square - mean * mean, 0.0);
    return mean > std::max(kLeastGain, std::sqrt(variance / held_out_.people));
  }

  Sample training_;
  Sample held_out_;
  Random& random_;
  FitProgress progress_;
};

// Returns the stored form, with the heaviest component first. A component that has died out keeps a
// tiny weight, since store_mixture would drop it otherwise.
std::string stored_fit(const Sample& sample, Mixture mixture) {
  std::ranges::stable_sort(mixture, std::greater(), &FittedComponent::weight);
  std::deque<std::string> models;  // A deque never moves its strings, so views of them stay valid.
  std::vector<WeightedModel> weighted_models;
  for (const auto& [weight, kind, items, parameters] : mixture) {
    ModelSpec spec{kind, {}, parameters};
    for (const Position item : items) spec.items.push_back(sample.names[item]);
    weighted_models.emplace_back(std::max(weight, 1e-100), models.emplace_back(store_model(spec)));
  }
  return store_mixture(weighted_models);
}

}  // namespace

std::optional<Family> family_named(std::string_view name) {
  // The names are in the order of Family.
  constexpr std::array kNames{"mallows", "plackett_luce", "generalized_mallows", "rim"};
  const auto* found = std::ranges::find(kNames, name);
  if (found != kNames.end()) return static_cast<Family>(found - kNames.begin());
  if (name == "auto") return std::nullopt;
  throw Error(Cause::kInvalidValue, "there is no family " + quoted_value(name),
              "The families are mallows, generalized_mallows, rim, plackett_luce and auto.");
}

std::string fit_model(const Sample& sample, std::optional<Family> family,
                      std::optional<int> components, uint64_t seed, const FitProgress& progress) {
  check_component_count(sample, components.value_or(1));
  Random random(seed);
  // Where nothing can be compared, the defaults are Plackett-Luce and one component.
  Candidate chosen{family.value_or(Family::kPlackettLuce), {}};
  if (!family || !components) {
    Selector selector(split_people(sample, random), random, progress);
    if (selector.can_compare(components.value_or(1)))
      chosen = family ? selector.best_size(*family) : selector.best_family(components);
  }
  // Refit to all the people. Only Mallows starts afresh, since its candidates were rough.
  const int count =
      chosen.mixture.empty() ? components.value_or(1) : static_cast<int>(chosen.mixture.size());
  if (chosen.family == Family::kMallows)
    return stored_fit(sample, as_mixture(fit_mallows_mixture(sample, count, seed, progress)));
  return stored_fit(sample, fit_family(sample, chosen.family, count, std::move(chosen.mixture),
                                       random, progress));
}

}  // namespace rimppd
