#include "core/fit/em/completion.h"

#include <cmath>

#include "core/conditioned/particles.h"

namespace rimppd {
namespace {

// One observation under each component of a mixture.
class Completer {
 public:
  explicit Completer(const Mixture& mixture) : mixture_(mixture) {
    for (const FittedComponent& component : mixture) models_.push_back(component.distribution());
  }

  // Returns the log-likelihood.
  double observe(const Tiers& tiers, bool keeps_rankings, Random& random) {
    poll_for_cancel();
    const Condition condition = tiers.condition(models_[0].size());
    components_.clear();
    particles_.clear();
    for (size_t k = 0; k < models_.size(); k++) {
      std::optional<Component> component =
          component_given(models_[k], mixture_[k].items, condition);
      if (!component) continue;
      component->weight += std::log(mixture_[k].weight);
      particles_.push_back(component->order.empty()
                               ? nullptr
                               : particles_for(component->rest, component->order,
                                               keeps_rankings ? 1 : 2, keeps_rankings));
      components_.push_back(std::move(*component));
    }
    return run(random);
  }

  double run(Random& random) {
    shares_.assign(1, -std::numeric_limits<double>::infinity());
    for (size_t k = 0; k < components_.size(); k++)
      shares_.push_back(components_[k].weight + (particles_[k] ? particles_[k]->run(random) : 0));
    return normalise_logs(shares_);
  }

  Ranking draw(Random& random) {
    const int k = random.pick(shares_, 1) - 1;
    Ranking ranking = components_[k].prefix;
    for (const Position position :
         particles_[k] ? particles_[k]->pick(random) : components_[k].rest.draw(random))
      ranking.push_back(components_[k].items[position]);
    return ranking;
  }

 private:
  const Mixture& mixture_;
  std::vector<Distribution> models_;
  std::vector<Component> components_;
  std::vector<std::unique_ptr<Particles>> particles_;
  std::vector<double> shares_;
};

}  // namespace

std::vector<double> sampled_log_likelihoods(const Sample& sample, const Mixture& mixture,
                                            Random& random) {
  Completer completer(mixture);
  std::vector<double> found;
  found.reserve(sample.rankings.size());
  for (const Tiers& tiers : sample.rankings)
    found.push_back(completer.observe(tiers, false, random));
  return found;
}

Sample completed(const Sample& sample, const Mixture& mixture, Random& random) {
  constexpr double kDrawsInAll = 8000;
  constexpr int kDrawsPerRun = 4;
  Completer completer(mixture);
  Sample whole{sample.names, {}, {}, sample.size};
  for (size_t i = 0; i < sample.weights.size(); i++) {
    if (sample.rankings[i].is_list_of(sample.item_count())) {
      whole.rankings.push_back(sample.rankings[i]);
      whole.weights.push_back(sample.weights[i]);
      continue;
    }
    const int draws = static_cast<int>(std::ceil(kDrawsInAll * sample.weights[i]));
    double log_likelihood = completer.observe(sample.rankings[i], true, random);
    for (int draw = 1; draw <= draws && std::isfinite(log_likelihood); draw++) {
      whole.rankings.emplace_back(completer.draw(random),
                                  std::vector<uint16_t>(sample.item_count(), 1));
      whole.weights.push_back(sample.weights[i] / draws);
      if (draw % kDrawsPerRun == 0 && draw < draws) log_likelihood = completer.run(random);
    }
  }
  return whole;
}

}  // namespace rimppd
