// Draws completions of a ballot from a mixture, by sampling-importance-resampling.
//
// A ballot splits into a prefix, the items that it puts first in a strict order, and a partial
// order on the others. Under component k of the mixture,
//   P(k and the ballot) = weight of k * P(the prefix) * P(the partial order, given the prefix).
// The first two factors are exact. The third is estimated without bias by a run of particles, which
// are weighted rankings that all keep the partial order (conditioned/particles.h).
//
// The sum of these products over k is the ballot's likelihood. To draw a completion, we pick k in
// proportion to its product, and then one of k's particles in proportion to its weight. That would
// be an exact draw from the posterior with infinitely many particles. With the few that we use it
// is an approximate one, but it always agrees with the ballot.
#include "core/fit/em/completion.h"

#include <cmath>

#include "core/conditioned/particles.h"

namespace rimppd {
namespace {

// The mixture, conditioned on one ballot at a time.
class Completer {
 public:
  // Only with `keeps_rankings` can it draw(). Without, it runs twice as many particles, since a
  // single run then has to give the likelihood.
  Completer(const Mixture& mixture, bool keeps_rankings)
      : mixture_(mixture), keeps_rankings_(keeps_rankings) {
    for (const FittedComponent& component : mixture) models_.push_back(component.distribution());
  }

  // Conditions each component on the ballot, and returns the result of a first run_particles().
  double condition_on(const Tiers& ballot, Random& random) {
    poll_for_cancel();
    const Condition condition = ballot.condition(models_[0].size());
    const int blocks = keeps_rankings_ ? 1 : 2;  // of 32 particles
    components_.clear();
    particles_.clear();
    for (size_t k = 0; k < models_.size(); k++) {
      std::optional<Component> given = component_given(models_[k], mixture_[k].items, condition);
      if (!given) continue;
      given->weight += std::log(mixture_[k].weight);
      particles_.push_back(given->order.empty()
                               ? nullptr
                               : particles_for(given->rest, given->order, blocks, keeps_rankings_));
      components_.push_back(std::move(*given));
    }
    return run_particles(random);
  }

  // Draws fresh particles, and returns their estimate of the ballot's log-likelihood.
  double run_particles(Random& random) {
    posterior_.assign(1, -std::numeric_limits<double>::infinity());
    for (size_t k = 0; k < components_.size(); k++) {
      const double log_of_order = particles_[k] ? particles_[k]->run(random) : 0;
      posterior_.push_back(components_[k].weight + log_of_order);
    }
    return normalise_logs(posterior_);
  }

  // Returns a completion. The last run must have given a finite log-likelihood.
  Ranking draw(Random& random) {
    const int k = random.pick(posterior_, 1) - 1;
    const Component& component = components_[k];
    const Ranking rest = particles_[k] ? particles_[k]->pick(random) : component.rest.draw(random);
    Ranking ranking = component.prefix;
    for (const Position position : rest) ranking.push_back(component.items[position]);
    return ranking;
  }

 private:
  const Mixture& mixture_;
  bool keeps_rankings_;
  std::vector<Distribution> models_;  // one for each component of the mixture
  // The components that the ballot leaves possible. The weight of each is the logarithm of the two
  // exact factors.
  std::vector<Component> components_;
  std::vector<std::unique_ptr<Particles>> particles_;  // for each; null without a partial order
  // Entry k + 1 is the probability of components_[k] given the ballot. Entry 0 is an impossible
  // dummy, which makes the log-likelihood -infinity when no component is left.
  std::vector<double> posterior_;
};

}  // namespace

std::vector<double> sampled_log_likelihoods(const Sample& sample, const Mixture& mixture,
                                            Random& random) {
  Completer completer(mixture, /*keeps_rankings=*/false);
  std::vector<double> logs;
  logs.reserve(sample.ballots.size());
  for (const Tiers& ballot : sample.ballots) logs.push_back(completer.condition_on(ballot, random));
  return logs;
}

Sample completed(const Sample& sample, const Mixture& mixture, Random& random) {
  // Both constants are judgements that trade time against noise. A ballot gets its weight's
  // fraction of kDrawsInAll, rounded up. Draws from one run of particles are cheap but correlated.
  constexpr double kDrawsInAll = 8000;
  constexpr int kDrawsPerRun = 4;
  Completer completer(mixture, /*keeps_rankings=*/true);
  const std::vector<uint16_t> no_ties(sample.item_count(), 1);  // the sizes of a ranking's tiers
  Sample lists{sample.names, {}, {}, sample.people};
  for (size_t i = 0; i < sample.weights.size(); i++) {
    if (sample.ballots[i].is_list_of(sample.item_count())) {
      lists.add(sample.ballots[i], sample.weights[i]);
      continue;
    }
    const int draws = static_cast<int>(std::ceil(kDrawsInAll * sample.weights[i]));
    double log_likelihood = completer.condition_on(sample.ballots[i], random);
    for (int draw = 1; draw <= draws && std::isfinite(log_likelihood); draw++) {
      lists.add(Tiers(completer.draw(random), no_ties), sample.weights[i] / draws);
      if (draw % kDrawsPerRun == 0 && draw < draws)
        log_likelihood = completer.run_particles(random);
    }
  }
  return lists;
}

}  // namespace rimppd
