// Fits a mixture of Mallows models by expectation-maximisation (EM), in three phases.
//
// 1. Search. EM finds only a local maximum, so it makes many short runs from random starts, and
//    continues the best few. These use the quick likelihood, which approximates subsets, and a
//    cheap M-step. A single component needs no search.
// 2. Finish. Each component of the best run gets a thorough M-step.
// 3. Polish. If there are subsets and their exact likelihood is affordable, EM goes on with it.
//
// component_fit.h has the M-step of each phase. All the constants here are judgements.
#include "core/fit/mallows/mallows_fit.h"

#include <algorithm>
#include <numeric>

#include "core/fit/mallows/component_fit.h"
#include "core/fit/mallows/mallows_likelihood.h"

namespace rimppd {
namespace {

// These trade time against the chance of finding the highest maximum.
constexpr int kStarts = 16;
constexpr int kRoughStarts = 3;
constexpr int kShortRunIterations = 12;
constexpr int kFinalists = 3;
constexpr int kLongRunIterations = 300;
// EM has converged when an iteration changes the mean log-likelihood by less than this.
constexpr double kConvergedGain = 1e-7;

// Polishing is silently left out if one pass over all the components would exceed kMostPassWork. It
// may spend about kPolishingWork in all, which is some seconds.
constexpr double kMostPassWork = 5e7;
constexpr double kPolishingWork = 3e9;

// One run of EM: its mixture, and the mean log-likelihood at its last E-step.
struct Run {
  std::vector<MallowsComponent> components;
  double log_likelihood = -std::numeric_limits<double>::infinity();
  bool has_converged = false;
};

class MallowsFitter {
 public:
  MallowsFitter(const Sample& sample, int components, uint64_t seed, const FitProgress& progress)
      : sample_(sample),
        progress_(progress),
        components_(components),
        random_(seed),
        table_(components, Metered<double>(sample.weights.begin(), sample.weights.end())) {}

  std::vector<MallowsComponent> fit() {
    // A single component starts at the Borda order, in which the sample numbers its items.
    Run best = components_ > 1 ? search() : Run{{{1, identity_ranking(sample_.item_count()), 0.5}}};
    for (int k = 0; k < components_; k++)
      finish_component(sample_, table_[k], best.components[k], random_);
    if (sample_.has_subsets()) polish(best);
    if (components_ > 1 && !best.has_converged) progress_.warn_of_no_convergence("mallows");
    std::ranges::stable_sort(best.components, std::greater(), &MallowsComponent::weight);
    return best.components;
  }

  Mixture fit_roughly() {
    return as_mixture(short_runs(components_ > 1 ? kRoughStarts : 1)[0].components);
  }

 private:
  // Returns a short run from each of `starts` random starts, the best first.
  std::vector<Run> short_runs(int starts) {
    std::vector<Run> runs(starts);
    for (Run& run : runs) {
      run = random_start();
      if (components_ == 1) run.components[0].centre = identity_ranking(sample_.item_count());
      run_em(run, kShortRunIterations);
    }
    std::ranges::stable_sort(runs, std::greater(), &Run::log_likelihood);
    return runs;
  }

  // Returns the best run, and leaves its weights for the ballots in table_.
  Run search() {
    std::vector<Run> runs = short_runs(kStarts);
    runs.resize(kFinalists);
    for (Run& run : runs) run_em(run, kLongRunIterations);
    Run best = std::ranges::max(runs, {}, &Run::log_likelihood);
    e_step(best, &MallowsLikelihood::log_quick);
    return best;
  }

  // Seeds the centres as k-means++ does (Arthur and Vassilvitskii, 2007). Each is made from a
  // ballot, picked in proportion to its weight times its squared distance from the nearest centre
  // so far. The centres therefore tend to start in different clusters.
  Run random_start() {
    Run run;
    const int size = sample_.item_count();
    std::vector<double> odds = sample_.weights;
    for (int k = 0; k < components_; k++) {
      const double total = std::accumulate(odds.begin(), odds.end(), 0.0);
      const Tiers& picked = sample_.ballots[random_.pick(odds, total)];
      // The centre is the Borda order, with the ballot's items rearranged into the ballot's order.
      Ranking positions = picked.items;
      std::ranges::sort(positions);
      Ranking centre = identity_ranking(size);
      for (int i = 0; i < picked.size(); i++) centre[positions[i]] = picked.items[i];
      const Places position_of = places_in(centre);
      run.components.push_back({1.0 / components_, centre, phi_from_normalised(size, 0.6)});
      for (size_t i = 0; i < odds.size(); i++) {
        poll_for_cancel();
        const Tiers& other = sample_.ballots[i];
        // The divisor makes ballots of different lengths comparable. The 1e-9 keeps the odds
        // positive when every ballot agrees with some centre.
        const double apart = (other.distance(position_of) + 1e-9) / std::pow(other.size(), 2);
        const double chance = sample_.weights[i] * apart * apart;
        odds[i] = k == 0 ? chance : std::min(odds[i], chance);
      }
    }
    return run;
  }

  // Runs the E-step with the given likelihood. It fills table_, sets the components' weights, and
  // returns the gain in mean log-likelihood since the run's last E-step.
  double e_step(Run& run, double (MallowsLikelihood::*log_likelihood)(const Tiers&)) {
    Effort effort;
    progress_("mallows", components_);
    for (int k = 0; k < components_; k++) {
      MallowsLikelihood likelihood(run.components[k].centre, run.components[k].phi);
      for (size_t i = 0; i < sample_.weights.size(); i++) {
        effort.spend(20 * sample_.ballots[i].items.size());
        table_[k][i] = (likelihood.*log_likelihood)(sample_.ballots[i]);
      }
    }
    const double total = expectation_step(sample_, run.components, table_, 0);
    return total - std::exchange(run.log_likelihood, total);
  }

  // Runs EM until it converges, but for at most `iterations`.
  void run_em(Run& run, int iterations) {
    for (int iteration = 0; iteration < iterations; iteration++) {
      const double gain = e_step(run, &MallowsLikelihood::log_quick);
      run.has_converged = iteration > 0 && std::abs(gain) < kConvergedGain;
      if (run.has_converged) return;
      for (int k = 0; k < components_; k++)
        improve_component(sample_, table_[k], run.components[k]);
    }
  }

  // Runs EM on the exact likelihood. The affordable passes over the sample are divided among at
  // most 30 rounds. A single component needs only one M-step, and so
  // has passes left to try other starts.
  void polish(Run& run) {
    double work = 0;
    for (const Tiers& tiers : sample_.ballots)
      work += components_ * MallowsLikelihood::exact_work(tiers, sample_.item_count());
    if (work > kMostPassWork) return;
    const double passes = std::min(kPolishingWork / work, 3e5);
    const int rounds = components_ == 1 ? 1 : std::clamp(static_cast<int>(passes / 100), 1, 30);
    for (int round = 0; round < rounds; round++) {
      if (components_ > 1) {
        // The first gain means nothing, as it compares the exact likelihood with the quick one.
        const double gain = e_step(run, &MallowsLikelihood::log_exact);
        run.has_converged = round > 0 && gain < kConvergedGain;
        if (run.has_converged) return;
      }
      for (int k = 0; k < components_; k++) {
        polish_component(sample_, table_[k], run.components[k], static_cast<int>(passes / rounds),
                         components_ == 1 ? &random_ : nullptr);
      }
    }
  }

  const Sample& sample_;
  const FitProgress& progress_;
  int components_;
  Random random_;
  // Each component's weights for the ballots, from the last E-step. They start as the sample's own,
  // which is what a single component needs.
  EmTable table_;
};

}  // namespace

Mixture as_mixture(const std::vector<MallowsComponent>& components) {
  Mixture mixture;
  for (const auto& [weight, centre, phi] : components)
    mixture.push_back({weight, ModelKind::kMallows, centre, {phi}});
  return mixture;
}

void check_component_count(const Sample& sample, int components) {
  if (components > std::ssize(sample.ballots)) {
    throw Error(Cause::kInvalidValue,
                std::to_string(components) +
                    " components need as many distinct rankings, and there are " +
                    std::to_string(sample.ballots.size()));
  }
}

std::vector<MallowsComponent> fit_mallows_mixture(const Sample& sample, int components,
                                                  uint64_t seed, const FitProgress& progress) {
  check_component_count(sample, components);
  return MallowsFitter(sample, components, seed, progress).fit();
}

Mixture rough_mallows_mixture(const Sample& sample, int components, Random& random,
                              const FitProgress& progress) {
  const size_t enough = kBallotsForAStart + 100 * static_cast<size_t>(components);
  return MallowsFitter(sample.thinned(enough), components, random.bits(), progress).fit_roughly();
}

}  // namespace rimppd
