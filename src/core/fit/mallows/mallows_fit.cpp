// Expectation-maximisation: many short runs from random starts, and the best few to convergence.
#include "core/fit/mallows/mallows_fit.h"

#include <algorithm>
#include <numeric>

#include "core/fit/mallows/component_fit.h"
#include "core/fit/mallows/mallows_likelihood.h"

namespace rimppd {
namespace {

constexpr int kStarts = 16;
constexpr int kShortRun = 12;
constexpr int kFinalists = 3;
constexpr int kLongRun = 300;
constexpr size_t kRoughObservations = 5000;
constexpr double kConverged = 1e-7;  // the gain in log-likelihood per observation

// The exact likelihood of subsets is used if one pass over all components costs at most this.
constexpr double kMostPassWork = 5e7;
constexpr double kPolishingWork = 3e9;

struct Run {
  std::vector<MallowsComponent> components;
  double log_likelihood = -std::numeric_limits<double>::infinity();
};

class Fitter {
 public:
  Fitter(const Sample& sample, int components, uint64_t seed, const FitProgress& progress)
      : sample_(sample),
        progress_(progress),
        count_(components),
        random_(seed),
        shares_(components, Metered<double>(sample.weights.begin(), sample.weights.end())) {}

  std::vector<MallowsComponent> fit() {
    Run best{{{1, Ranking(sample_.item_count()), 0.5}}};
    std::iota(best.components[0].centre.begin(), best.components[0].centre.end(), 0);
    if (count_ > 1) best = search();
    for (int k = 0; k < count_; k++)
      finish_component(sample_, shares_[k], best.components[k], random_);
    if (sample_.has_subsets()) polish(best);
    std::ranges::stable_sort(best.components, std::greater(), &MallowsComponent::weight);
    return best.components;
  }

  std::vector<MallowsComponent> fit_roughly() {
    constexpr int kRoughStarts = 3;
    Run best;
    for (int start = 0; start < (count_ > 1 ? kRoughStarts : 1); start++) {
      Run run = random_start();
      if (count_ == 1) run.components[0].centre = identity_ranking(sample_.item_count());
      climb(run, kShortRun);
      if (start == 0 || run.log_likelihood > best.log_likelihood) best = std::move(run);
    }
    return best.components;
  }

 private:
  Run search() {
    std::vector<Run> runs;
    for (int start = 0; start < kStarts; start++)
      climb(runs.emplace_back(random_start()), kShortRun);
    std::ranges::stable_sort(runs, std::greater(), &Run::log_likelihood);
    runs.resize(kFinalists);
    for (Run& run : runs) climb(run, kLongRun);
    Run best = std::ranges::max(runs, {}, &Run::log_likelihood);
    assign_rankings(best, &MallowsLikelihood::log_quick);
    return best;
  }

  // Centres are observations, each the likelier the further it lies from those before it.
  Run random_start() {
    Run run;
    const int size = sample_.item_count();
    std::vector<double> odds = sample_.weights;
    for (int k = 0; k < count_; k++) {
      const double total = std::accumulate(odds.begin(), odds.end(), 0.0);
      const Tiers& picked = sample_.rankings[random_.pick(odds, total)];
      Ranking places = picked.items;
      std::ranges::sort(places);
      Ranking centre(size);
      std::iota(centre.begin(), centre.end(), 0);
      Places position_of = centre;
      for (int i = 0; i < picked.size(); i++) {
        centre[places[i]] = picked.items[i];
        position_of[picked.items[i]] = places[i];
      }
      run.components.push_back({1.0 / count_, centre, phi_from_normalised(size, 0.6)});
      for (size_t i = 0; i < odds.size(); i++) {
        poll_for_cancel();
        const Tiers& other = sample_.rankings[i];
        const double apart = (other.distance(position_of) + 1e-9) / std::pow(other.size(), 2);
        const double chance = sample_.weights[i] * apart * apart;
        odds[i] = k == 0 ? chance : std::min(odds[i], chance);
      }
    }
    return run;
  }

  // The E-step. Also sets the components' weights, and returns the gain in log-likelihood.
  double assign_rankings(Run& run, double (MallowsLikelihood::*log_likelihood)(const Tiers&)) {
    Effort effort;
    progress_("mallows", count_);
    for (int k = 0; k < count_; k++) {
      MallowsLikelihood likelihood(run.components[k].centre, run.components[k].phi);
      for (size_t i = 0; i < sample_.weights.size(); i++) {
        effort.spend(20 * sample_.rankings[i].items.size());
        shares_[k][i] = (likelihood.*log_likelihood)(sample_.rankings[i]);
      }
    }
    const double total = expectation_step(sample_, run.components, shares_, 0);
    return total - std::exchange(run.log_likelihood, total);
  }

  void climb(Run& run, int iterations) {
    for (int iteration = 0; iteration < iterations; iteration++) {
      const double gain = assign_rankings(run, &MallowsLikelihood::log_quick);
      if (iteration > 0 && std::abs(gain) < kConverged) return;
      for (int k = 0; k < count_; k++) improve_component(sample_, shares_[k], run.components[k]);
    }
  }

  void polish(Run& run) {
    double work = 0;
    for (const Tiers& tiers : sample_.rankings) {
      work += count_ * MallowsLikelihood::exact_work(tiers, sample_.item_count());
    }
    if (work > kMostPassWork) return;
    const double passes = std::min(kPolishingWork / work, 3e5);
    const int rounds = count_ == 1 ? 1 : std::clamp(static_cast<int>(passes / 100), 1, 30);
    for (int round = 0; round < rounds; round++) {
      if (count_ > 1 && assign_rankings(run, &MallowsLikelihood::log_exact) < kConverged &&
          round > 0)
        return;
      for (int k = 0; k < count_; k++) {
        polish_component(sample_, shares_[k], run.components[k], static_cast<int>(passes / rounds),
                         count_ == 1 ? &random_ : nullptr);
      }
    }
  }

  const Sample& sample_;
  const FitProgress& progress_;
  int count_;
  Random random_;
  std::vector<Metered<double>> shares_;  // per component and observation
};

}  // namespace

Mixture as_mixture(const std::vector<MallowsComponent>& components) {
  Mixture mixture;
  for (const auto& [weight, centre, phi] : components)
    mixture.push_back({weight, ModelKind::kMallows, centre, {phi}});
  return mixture;
}

void check_component_count(const Sample& sample, int components) {
  if (components > std::ssize(sample.rankings)) {
    throw Error(Cause::kInvalidValue,
                std::to_string(components) +
                    " components need as many distinct rankings, and there are " +
                    std::to_string(sample.rankings.size()));
  }
}

std::vector<MallowsComponent> fit_mallows_mixture(const Sample& sample, int components,
                                                  uint64_t seed, const FitProgress& progress) {
  check_component_count(sample, components);
  return Fitter(sample, components, seed, progress).fit();
}

std::vector<MallowsComponent> rough_mallows_mixture(const Sample& sample, int components,
                                                    uint64_t seed, const FitProgress& progress) {
  const size_t enough = kRoughObservations + 100 * static_cast<size_t>(components);
  return Fitter(sample.thinned(enough), components, seed, progress).fit_roughly();
}

}  // namespace rimppd
