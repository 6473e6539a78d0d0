// Plackett-Luce by expectation-maximisation. An observation's probability is the product, over its
// tiers, of the probability that the tier comes before all the later ones.
#include "core/fit/luce/luce_fit.h"

#include <numeric>

#include "core/conditioned/luce_tie.h"

namespace rimppd {
namespace {

// Each item wins and loses this much of a duel against a typical one, so its worth stays finite.
constexpr double kPriorDuels = 0.1;
// Updating all worths at once overshoots, and a full step can swing for ever.
constexpr double kDamping = 0.7;
constexpr double kLargestFactor = 10;
constexpr double kWorkPerFit = 3e9;

// The derivative of the log-likelihood by the logarithm of a worth is its gain less its loss.
struct Balance {
  std::vector<double> gains;
  std::vector<double> losses;
};

// Adds `weight` times the observation to the balance, if there is one.
double judge(const Tiers& tiers, std::span<const double> worths, Balance* balance, double weight) {
  static LuceTie tie;
  static std::vector<double> pressures;  // per tier: what it takes from the later items, per worth
  pressures.assign(tiers.sizes.size(), 0);
  std::span<const Position> items = tiers.items;
  double later = 0;
  double product = 1;
  double log_product = 0;
  for (size_t t = tiers.sizes.size(); t-- > 0;) {
    const std::span<const Position> tier = items.last(tiers.sizes[t]);
    items = items.first(items.size() - tier.size());
    if (later > 0 && tier.size() == 1) {
      const double inverse = 1 / (worths[tier[0]] + later);
      if ((product *= worths[tier[0]] * inverse) < 1e-100)
        log_product += std::log(std::exchange(product, 1));
      pressures[t] = inverse;
      if (balance != nullptr) balance->gains[tier[0]] += weight * later * inverse;
    } else if (later > 0) {
      tie.set(tier, worths, later);
      log_product += tie.rough_log_probability();
      for (size_t i = 0; balance != nullptr && i < tier.size(); i++) {
        pressures[t] += tie.gains()[i] / later;
        balance->gains[tier[i]] += weight * tie.gains()[i];
      }
    }
    for (const Position item : tier) later += worths[item];
  }
  if (balance == nullptr) return log_product + std::log(product);
  double pressure = 0;
  size_t t = 0;
  tiers.for_each_tier([&](auto tier, auto /*below*/) {
    for (const Position item : tier) balance->losses[item] += pressure * worths[item];
    pressure += weight * pressures[t++];
  });
  return 0;
}

// Each worth moves by the ratio of its gain to its loss (Newman, 2023). Returns the largest move.
double improve(const Sample& sample, std::span<const double> shares, std::vector<double>& worths) {
  Balance balance{std::vector<double>(worths.size()), std::vector<double>(worths.size())};
  Effort effort;
  for (size_t i = 0; i < shares.size(); i++) {
    effort.spend(20 * sample.rankings[i].items.size());
    if (shares[i] > 1e-6 * sample.weights[i])
      judge(sample.rankings[i], worths, &balance, shares[i] * sample.size);
  }
  std::vector<double> moves;
  double mean = 0;
  for (size_t item = 0; item < worths.size(); item++) {
    const double prior = kPriorDuels / (worths[item] + 1);
    const double ratio =
        (balance.gains[item] + prior) / (balance.losses[item] + prior * worths[item]);
    moves.push_back(std::pow(std::clamp(ratio, 1 / kLargestFactor, kLargestFactor), kDamping));
    mean += std::log(worths[item] *= moves.back()) / static_cast<double>(worths.size());
  }
  for (double& worth : worths) worth = std::clamp(worth * std::exp(-mean), 1e-40, 1e40);
  return std::log(std::ranges::max(moves) / std::ranges::min(moves));
}

double climb(const Sample& sample, Mixture& mixture, int iterations, const FitProgress& progress) {
  std::vector<Metered<double>> shares(
      mixture.size(), Metered<double>(sample.weights.begin(), sample.weights.end()));
  double log_likelihood = -Effort::kUnlimited;
  for (int iteration = 0; iteration < iterations; iteration++) {
    progress("plackett_luce", mixture.size());
    if (mixture.size() == 1) {
      if (improve(sample, shares[0], mixture[0].parameters) < 1e-7) break;
      continue;
    }
    for (size_t k = 0; k < mixture.size(); k++) {
      poll_for_cancel();
      for (size_t i = 0; i < shares[k].size(); i++)
        shares[k][i] = judge(sample.rankings[i], mixture[k].parameters, nullptr, 0);
    }
    const double before = std::exchange(log_likelihood, expectation_step(sample, mixture, shares));
    if (iteration > 30 && std::abs(log_likelihood - before) < 2e-5) break;
    for (size_t k = 0; k < mixture.size(); k++) improve(sample, shares[k], mixture[k].parameters);
  }
  return log_likelihood;
}

}  // namespace

std::vector<double> luce_log_likelihoods(const Sample& sample, const Mixture& mixture) {
  std::vector<double> found;
  std::vector<double> logs;
  for (const Tiers& tiers : sample.rankings) {
    poll_for_cancel();
    logs.clear();
    for (const FittedComponent& component : mixture)
      logs.push_back(std::log(component.weight) + judge(tiers, component.parameters, nullptr, 0));
    found.push_back(normalise_logs(logs));
  }
  return found;
}

Mixture fit_luce(const Sample& sample, int components, Mixture start, Random& random,
                 const FitProgress& progress) {
  constexpr int kShortClimbs = 3;
  constexpr size_t kEnoughToStart = 5000;
  double work = 0;
  for (const Tiers& tiers : sample.rankings) {
    const int tied = tiers.size() - tiers.sizes.back() -
                     static_cast<int>(std::count(tiers.sizes.begin(), tiers.sizes.end() - 1, 1));
    work += 10 * tiers.size() + 600 * tied;
  }
  const auto iterations = [&](int count, double most) {
    return static_cast<int>(std::clamp(kWorkPerFit / (work * count), 20.0, most));
  };
  if (start.empty()) {
    start = {{1, ModelKind::kPlackettLuce, identity_ranking(sample.item_count()),
              std::vector<double>(sample.item_count(), 1)}};
    const Sample thin = sample.thinned(kEnoughToStart);
    climb(thin, start, 10, progress);
    const FittedComponent single = start[0];
    double best = -Effort::kUnlimited;
    for (int attempt = 0; components > 1 && attempt < kShortClimbs; attempt++) {
      Mixture trial(components, single);
      for (FittedComponent& component : trial) {
        for (double& worth : component.parameters) worth *= std::exp(2 * random.uniform() - 1);
      }
      const double found = climb(thin, trial, iterations(components, 100) / 6, progress);
      if (found > best) start = std::move(trial);
      best = std::max(best, found);
    }
  }
  climb(sample, start, iterations(components, components == 1 ? 2000 : 120), progress);
  return start;
}

}  // namespace rimppd
