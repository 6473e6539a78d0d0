#include "core/fit/selection.h"

#include <cmath>
#include <deque>
#include <numeric>

#include "core/fit/em/completion.h"
#include "core/fit/insertion/insertion_fit.h"
#include "core/fit/luce/luce_fit.h"
#include "core/fit/mallows/mallows_fit.h"
#include "core/outcome/multinomial.h"

namespace rimppd {
namespace {

constexpr double kHeldOutShare = 0.25;
constexpr size_t kMostChosenComponents = 32;
// With fewer people nothing can be compared, and Plackett-Luce is the safest.
constexpr double kFewestPeople = 20;
// Beyond these, `auto` does not try the families that insert items.
constexpr int kMostListedItems = 200;
constexpr int kMostCompletedItems = 16;

// Both keep the names, and so the numbers, of all the items.
std::pair<Sample, Sample> split(const Sample& sample, Random& random) {
  std::array<Sample, 2> halves{Sample{sample.names, {}, {}}, Sample{sample.names, {}, {}}};
  for (size_t i = 0; i < sample.weights.size(); i++) {
    const int64_t people = std::max<int64_t>(std::llround(sample.weights[i] * sample.size), 1);
    const int64_t held_out = draw_binomial(people, kHeldOutShare, random);
    for (size_t half = 0; half < 2; half++) {
      const int64_t count = half == 0 ? people - held_out : held_out;
      if (count == 0) continue;
      halves[half].rankings.push_back(sample.rankings[i]);
      halves[half].size += halves[half].weights.emplace_back(sample.weights[i] * sample.size *
                                                             static_cast<double>(count) /
                                                             static_cast<double>(people));
    }
  }
  for (Sample& half : halves) {
    for (double& weight : half.weights) weight /= half.size;
  }
  return {std::move(halves[0]), std::move(halves[1])};
}

// For Mallows a start is of no use, and the fit is rough until it is final.
Mixture fit_family(const Sample& sample, Family family, int components, Mixture start,
                   Random& random, const FitProgress& progress) {
  if (family == Family::kMallows)
    return as_mixture(rough_mallows_mixture(sample, components, random.bits(), progress));
  if (family == Family::kPlackettLuce)
    return fit_luce(sample, components, std::move(start), random, progress);
  return fit_insertions(sample, family, components, std::move(start), random, progress);
}

struct Candidate {
  Family family;
  Mixture mixture;
  std::vector<double> logs{};  // of the held-out observations
};

class Selector {
 public:
  Selector(std::pair<Sample, Sample> halves, Random& random, const FitProgress& progress)
      : training_(std::move(halves.first)),
        held_out_(std::move(halves.second)),
        random_(random),
        progress_(progress) {}

  bool can_compare(size_t components) const {
    return training_.size + held_out_.size >= kFewestPeople && !held_out_.weights.empty() &&
           components <= training_.weights.size();
  }

  // Doubles the components for as long as that helps.
  Candidate best_of(Family family) {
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

  // The families are compared at the number of components that suits the likeliest one.
  Candidate best_of_all(std::optional<int> components) {
    const bool has_lists = training_.has_only_lists();
    const int items = training_.item_count();
    const bool tries_insertions = items <= (has_lists ? kMostListedItems : kMostCompletedItems);
    const Family usual = has_lists && tries_insertions ? Family::kRim : Family::kPlackettLuce;
    const Candidate first = components ? candidate(usual, *components) : best_of(usual);
    // The earlier one wins a close race. Given ties and subsets, only Plackett-Luce stays exact.
    std::array families{Family::kMallows, Family::kPlackettLuce, Family::kGeneralizedMallows,
                        Family::kRim};
    if (!tries_insertions) std::swap(families[0], families[1]);
    std::optional<Candidate> best;
    for (const Family family : families) {
      if (family != usual && !tries_insertions &&
          (family != Family::kMallows || items > kMostListedItems))
        continue;
      Candidate other = family == usual ? first : candidate(family, first.mixture.size());
      if (!best || beats(other, *best)) best = std::move(other);
    }
    if (components || best.value().family == usual || first.mixture.size() == 1)
      return best.value();
    Candidate own = best_of(best.value().family);
    return beats(*best, own) ? *best : own;
  }

 private:
  Candidate candidate(Family family, size_t components) {
    Mixture mixture =
        fit_family(training_, family, static_cast<int>(components), {}, random_, progress_);
    std::vector<double> logs = family == Family::kPlackettLuce
                                   ? luce_log_likelihoods(held_out_, mixture)
                                   : sampled_log_likelihoods(held_out_, mixture, random_);
    for (double& log : logs) log = std::max(log, -1e6);
    return {family, std::move(mixture), std::move(logs)};
  }

  // By more than the standard error of their difference, so that the simpler one wins a close race.
  bool beats(const Candidate& complex, const Candidate& simple) const {
    constexpr double kLeastGain = 1e-3;
    double mean = 0;
    double square = 0;
    for (size_t i = 0; i < held_out_.weights.size(); i++) {
      const double gain = complex.logs[i] - simple.logs[i];
      mean += held_out_.weights[i] * gain;
      square += held_out_.weights[i] * gain * gain;
    }
    return mean >
           std::max(kLeastGain, std::sqrt(std::max(square - mean * mean, 0.0) / held_out_.size));
  }

  Sample training_;
  Sample held_out_;
  Random& random_;
  const FitProgress& progress_;
};

std::string stored(const Sample& sample, Mixture mixture) {
  std::ranges::stable_sort(mixture, std::greater(), &FittedComponent::weight);
  std::deque<std::string> models;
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
  Candidate chosen{family.value_or(Family::kPlackettLuce), {}};
  if (!family || !components) {
    Selector selector(split(sample, random), random, progress);
    if (selector.can_compare(components.value_or(1)))
      chosen = family ? selector.best_of(*family) : selector.best_of_all(components);
  }
  const int count =
      chosen.mixture.empty() ? components.value_or(1) : static_cast<int>(chosen.mixture.size());
  if (chosen.family == Family::kMallows)
    return stored(sample, as_mixture(fit_mallows_mixture(sample, count, seed, progress)));
  return stored(sample, fit_family(sample, chosen.family, count, std::move(chosen.mixture), random,
                                   progress));
}

}  // namespace rimppd
