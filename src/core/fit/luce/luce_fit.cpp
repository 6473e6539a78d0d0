// Fits mixtures of Plackett-Luce models by expectation-maximisation (EM). A single model goes to
// the solver of scores instead, whose steps are far better, but too costly to repeat for each
// component.
//
// The likelihood. Each item has a worth w > 0. A ballot is a sequence of tiers, and each tier but
// the last is a *stage*: the event that its items all come before those of the later tiers, whose
// worths add up to L. The ballot's probability is the product over its stages. A stage of one item
// has the probability w / (w + L), and LuceTie integrates that of a tie. So a > b > c has
//   wa / (wa + wb + wc) * wb / (wb + wc).
// Items that a ballot leaves out do not enter, because Plackett-Luce on a subset of the items is
// Plackett-Luce with the same worths.
//
// The update. The derivative of the log-likelihood by an item's log w is a difference of two sums
// that are never negative: its *gain*, from the stages that it wins, less its *loss*, from the
// stages in which it is among the later items. At the maximum the two are equal. So each update
// multiplies w by gain / loss, which moves it the way that the derivative points and leaves the
// maximum fixed. This is the iteration of Newman (2023) for pairs, extended to tiers and damped.
//
// A mixture alternates the E-step with one such update of each component, in which a ballot counts
// by the component's responsibility for it. EM finds only a local maximum, so several starts are
// tried. All the constants in this file are judgements.
#include "core/fit/luce/luce_fit.h"

#include "core/conditioned/luce_tie.h"
#include "core/scores/caveats.h"
#include "core/scores/prediction.h"

namespace rimppd {
namespace {

// A weak prior keeps the worths finite: each item gets this many imaginary wins, and as many
// losses, against an average item, whose worth is 1. More would pull the worths together.
constexpr double kPriorDuels = 0.1;
// Updating all worths at once overshoots, and full steps can oscillate for ever. So the ratio of
// gain to loss is clamped, and raised to a power below 1. Smaller steps converge more slowly.
constexpr double kLargestRatio = 10;
constexpr double kDamping = 0.7;
// An update saves time by skipping the ballots for which the component is less responsible.
constexpr double kLeastLuceResponsibility = 1e-6;
constexpr double kMostIterations = 120;

// Calls visit(the tier's index, its items, L) for each stage, from the last to the first.
template <class Visit>
void for_each_stage(const Tiers& ballot, std::span<const double> worths, Visit visit) {
  std::span<const Position> items = ballot.items;
  double later_worth = 0;
  for (size_t t = ballot.sizes.size(); t-- > 0;) {
    const std::span<const Position> tier = items.last(ballot.sizes[t]);
    items = items.first(items.size() - tier.size());
    if (later_worth > 0) visit(t, tier, later_worth);
    for (const Position item : tier) later_worth += worths[item];
  }
}

// `tie` is scratch space, which callers reuse so that no ballot allocates.
double ballot_log_likelihood(const Tiers& ballot, std::span<const double> worths, LuceTie& tie) {
  double log_product = 0;
  double product = 1;  // Logarithms are slow, so factors collect here until they might underflow.
  for_each_stage(ballot, worths, [&](size_t /*t*/, auto tier, double later_worth) {
    if (tier.size() == 1) {
      product *= worths[tier[0]] * (1 / (worths[tier[0]] + later_worth));
      if (product < 1e-100) log_product += std::log(std::exchange(product, 1));
    } else {
      tie.set(tier, worths, later_worth);
      log_product += tie.rough_log_probability();
    }
  });
  return log_product + std::log(product);
}

// Each item's gain and loss, added up over ballots.
//
// The winner of a stage gains d log P / d log w, which is L / (w + L) if it wins alone. P depends
// only on the ratios of the winners' worths to L, so the later items together lose what the winners
// gain, each in proportion to its worth. A stage's *loss rate* is that loss per unit of worth: the
// winners' gains divided by L.
struct Gradient {
  explicit Gradient(size_t items) : gains(items), losses(items) {}

  void add(const Tiers& ballot, std::span<const double> worths, double people) {
    loss_rates.assign(ballot.sizes.size(), 0);
    for_each_stage(ballot, worths, [&](size_t t, auto tier, double later_worth) {
      if (tier.size() == 1) {
        loss_rates[t] = 1 / (worths[tier[0]] + later_worth);
        gains[tier[0]] += people * later_worth * loss_rates[t];
        return;
      }
      tie.set(tier, worths, later_worth);
      tie.rough_log_probability();  // It also computes tie.gradient().
      for (size_t i = 0; i < tier.size(); i++) {
        loss_rates[t] += tie.gradient()[i] / later_worth;
        gains[tier[i]] += people * tie.gradient()[i];
      }
    });
    // An item loses in every stage above its own tier.
    double rate_above = 0;
    size_t t = 0;
    ballot.for_each_tier([&](auto tier, auto /*below*/) {
      for (const Position item : tier) losses[item] += rate_above * worths[item];
      rate_above += people * loss_rates[t++];
    });
  }

  std::vector<double> gains;
  std::vector<double> losses;
  std::vector<double> loss_rates;  // scratch space: one for each tier of a ballot
  LuceTie tie;                     // scratch space
};

// Updates all the worths once, with `weights` in place of the sample's own.
void update_worths(const Sample& sample, std::span<const double> weights,
                   std::vector<double>& worths) {
  Gradient gradient(worths.size());
  Effort effort;
  for (size_t i = 0; i < weights.size(); i++) {
    effort.spend(20 * sample.ballots[i].items.size());
    if (weights[i] > kLeastLuceResponsibility * sample.weights[i])
      gradient.add(sample.ballots[i], worths, weights[i] * sample.people);
  }
  double mean_log = 0;
  for (size_t item = 0; item < worths.size(); item++) {
    // Against a worth of 1, a win gains 1 / (w + 1), and a defeat loses w / (w + 1).
    const double prior = kPriorDuels / (worths[item] + 1);
    const double ratio =
        (gradient.gains[item] + prior) / (gradient.losses[item] + prior * worths[item]);
    worths[item] *= std::pow(std::clamp(ratio, 1 / kLargestRatio, kLargestRatio), kDamping);
    mean_log += std::log(worths[item]) / static_cast<double>(worths.size());
  }
  // Only ratios matter. Scaling to a geometric mean of 1 makes the prior's opponent average.
  for (double& worth : worths) worth = std::clamp(worth * std::exp(-mean_log), 1e-40, 1e40);
}

Mixture fit_single_model(const Sample& sample, const FitProgress& progress) {
  const auto for_each = [&](const VisitContest& visit) {
    progress("plackett_luce", 1);
    Contest contest;
    for (size_t i = 0; i < sample.ballots.size(); i++) {
      poll_for_cancel();
      static_cast<TiersOf<Position>&>(contest) = sample.ballots[i];
      contest.weight = sample.weights[i] * sample.people;
      if (contest.sizes.size() > 1 && contest.weight > 0) visit(contest);
    }
  };
  const Solution solution({sample.names.size(), 0, for_each});
  if (!solution.has_converged) progress.warn_of_no_convergence("plackett_luce");
  if (const auto leagues = leagues_caveat(solution.graph, sample.names)) progress.warn(*leagues);
  Worths worths(solution.values);
  if (!worths.is_faithful) {
    progress.warn({"the items are too far apart for one model, so their gaps were narrowed",
                   "The order is kept. fit_scores gives the full gaps."});
  }
  return {{1, ModelKind::kPlackettLuce, identity_ranking(sample.item_count()),
           std::move(worths.values)}};
}

// Runs EM until the mean log-likelihood settles, or warns and stops after `iterations`. Returns
// that mean as of the last E-step.
double run_luce_em(const Sample& sample, Mixture& mixture, int iterations,
                   const FitProgress& progress) {
  constexpr double kSettledChange = 2e-5;
  // Components that start alike draw apart slowly at first, which must not pass for convergence.
  constexpr int kWarmUp = 30;
  EmTable table(mixture.size(), Metered<double>(sample.weights.size()));
  LuceTie tie;
  double log_likelihood = -std::numeric_limits<double>::infinity();
  bool has_settled = false;
  for (int iteration = 0; iteration < iterations; iteration++) {
    progress("plackett_luce", mixture.size());
    for (size_t k = 0; k < mixture.size(); k++) {
      poll_for_cancel();
      for (size_t i = 0; i < table[k].size(); i++)
        table[k][i] = ballot_log_likelihood(sample.ballots[i], mixture[k].parameters, tie);
    }
    // This turns the table's log-likelihoods into each component's weights for the ballots.
    const double before = std::exchange(log_likelihood, expectation_step(sample, mixture, table));
    has_settled = std::abs(log_likelihood - before) < kSettledChange;
    if (iteration > kWarmUp && has_settled) break;
    for (size_t k = 0; k < mixture.size(); k++)
      update_worths(sample, table[k], mixture[k].parameters);
  }
  if (!has_settled) progress.warn_of_no_convergence("plackett_luce");
  return log_likelihood;
}

// Returns how many iterations fit into about 3 seconds of work, but at least 20 and at most `most`.
int affordable_iterations(const Sample& sample, int components, double most) {
  constexpr double kWorkPerFit = 3e9;
  double work = 0;  // of one pass for one component
  for (const Tiers& ballot : sample.ballots) {
    // A tie needs a numerical integral, unless it is the last tier.
    const auto lone_winners = std::count(ballot.sizes.begin(), ballot.sizes.end() - 1, 1);
    const int tied_winners = ballot.size() - ballot.sizes.back() - static_cast<int>(lone_winners);
    work += 10 * ballot.size() + 600 * tied_winners;
  }
  return static_cast<int>(std::clamp(kWorkPerFit / (work * components), 20.0, most));
}

// Fits one model roughly to a subsample. It then gives each component those worths
// times random factors between 1/e and e, runs EM briefly, and returns the best of a few such runs.
Mixture luce_start(const Sample& sample, int components, Random& random,
                   const FitProgress& progress) {
  constexpr int kRoughUpdates = 10;
  constexpr int kTrials = 3;
  const Sample subsample = sample.thinned(kBallotsForAStart);
  FittedComponent single{1, ModelKind::kPlackettLuce, identity_ranking(sample.item_count()),
                         std::vector<double>(sample.item_count(), 1)};
  for (int update = 0; update < kRoughUpdates; update++)
    update_worths(subsample, subsample.weights, single.parameters);
  Mixture best(components, single);
  double best_log_likelihood = -std::numeric_limits<double>::infinity();
  for (int attempt = 0; attempt < kTrials; attempt++) {
    Mixture trial(components, single);
    for (FittedComponent& component : trial) {
      for (double& worth : component.parameters) worth *= std::exp(2 * random.uniform() - 1);
    }
    const int iterations = affordable_iterations(sample, components, 100) / 6;
    const double log_likelihood = run_luce_em(subsample, trial, iterations, progress);
    if (log_likelihood > best_log_likelihood) best = std::move(trial);
    best_log_likelihood = std::max(best_log_likelihood, log_likelihood);
  }
  return best;
}

}  // namespace

std::vector<double> luce_log_likelihoods(const Sample& sample, const Mixture& mixture) {
  std::vector<double> logs;
  std::vector<double> terms;  // log P(a component and the ballot)
  LuceTie tie;
  for (const Tiers& ballot : sample.ballots) {
    poll_for_cancel();
    terms.clear();
    for (const auto& [weight, kind, items, worths] : mixture)
      terms.push_back(std::log(weight) + ballot_log_likelihood(ballot, worths, tie));
    logs.push_back(normalise_logs(terms));
  }
  return logs;
}

Mixture fit_luce(const Sample& sample, int components, Mixture start, Random& random,
                 const FitProgress& progress) {
  if (components == 1) return fit_single_model(sample, progress);
  if (start.empty()) start = luce_start(sample, components, random, progress.without_warnings());
  run_luce_em(sample, start, affordable_iterations(sample, components, kMostIterations), progress);
  return start;
}

}  // namespace rimppd
