#include "core/dispatch/likelihood.h"

#include <cmath>

#include "core/conditioned/particles.h"
#include "core/dispatch/solve.h"
#include "core/enumeration/subset_table.h"
#include "core/intervals/stopping.h"
#include "core/request/component_event.h"

namespace rimppd {
namespace {

constexpr double kNever = -std::numeric_limits<double>::infinity();
// Orders of up to four items are worth an attempt to certify, at this much work.
constexpr size_t kFewPairs = 6;
constexpr double kCertifyingWork = 2e6;
constexpr int kBlocks = 2;
constexpr size_t kPilotRuns = 4;
constexpr size_t kSteadyRuns = 16;

// The probability of one part's order, exactly or as the mean of runs.
class Mass {
 public:
  Mass(const Component& component, const Settings& settings) {
    if (component.order.empty()) return;
    if (component.rest.size() <= SubsetTable::kCheapItems) {
      exact_ = std::log(SubsetTable(component.rest, component.order).mass());
      if (exact_ > std::log(kUnderflow) || component.rest.has_one_ranking()) return;
    } else if (component.order.size() <= kFewPairs) {
      Effort effort(kCertifyingWork);
      const auto answer = certify_within(
          trimmed({component.rest, event_of_order(component.order).value()}), settings, effort);
      if (answer) exact_ = std::log(answer->probability);
      if (answer && (answer->low > kUnderflow || answer->high == 0)) return;
    }
    particles_ = particles_for(component.rest, component.order, kBlocks, false);
    random_ = Random(hash_mix(hash_mix(hash_sequence<Edge>(component.order), settings.seed),
                              std::bit_cast<uint64_t>(component.rest.parameters().back())));
    add_runs(kPilotRuns);
  }

  double add_runs(size_t count) {
    for (size_t i = 0; i < count; i++) runs_.push_back(particles_->run(random_));
    return static_cast<double>(count) * particles_->work_per_run();
  }

  size_t runs() const { return runs_.size(); }

  // The logarithm, and the relative half-width of the mean.
  std::pair<double, double> estimate() const {
    if (runs_.empty()) return {exact_, 0};
    const auto [least, largest] = std::ranges::minmax(runs_);
    if (least == largest) return {largest, 0};
    RunningMean mean;
    for (const double run : runs_) mean.add(std::exp(run - largest));
    return {largest + std::log(mean.mean()),
            kNormalQuantile * mean.deviation() / std::sqrt(mean.count()) / mean.mean()};
  }

 private:
  double exact_ = 0;
  std::unique_ptr<Particles> particles_;
  Random random_{0};
  std::vector<double> runs_;
};

}  // namespace

Posterior posterior_of(std::span<const Component> components, const Settings& settings,
                       Wanted wanted) {
  constexpr double kSlightShare = 0.01;
  // Few runs understate their spread: this is about Student's quantile over the normal one.
  constexpr double kCaution = 1.2;
  constexpr double kMostTrustedSpread = 0.7;
  if (components.empty()) return {kNever, 0, {}};
  const MemoryCeiling ceiling(settings.memory_limit);
  std::vector<Mass> masses;
  masses.reserve(components.size());
  for (const Component& component : components) masses.emplace_back(component, settings);
  for (double work = 0;;) {
    Posterior posterior{0, 0, {}};
    std::vector<double> errors;
    for (size_t i = 0; i < components.size(); i++) {
      const auto [log_mass, error] = masses[i].estimate();
      posterior.weights.push_back(components[i].weight + log_mass);
      errors.push_back(error);
    }
    posterior.log_likelihood = normalise_logs(posterior.weights);
    if (std::isinf(posterior.log_likelihood)) return posterior;
    std::optional<size_t> unsure;
    for (size_t i = 0; i < components.size(); i++) {
      if (errors[i] > 0 && masses[i].runs() < kSteadyRuns && posterior.weights[i] > kSlightShare)
        unsure = i;
      posterior.error = std::hypot(posterior.error, errors[i] *= kCaution * posterior.weights[i]);
    }
    // When one run outweighs the others, the truth may be any amount above them all.
    if (posterior.error > kMostTrustedSpread)
      posterior.error = std::max(posterior.error, -posterior.log_likelihood);
    const double scale = std::abs(posterior.log_likelihood);
    const bool is_close =
        posterior.error <=
        settings.sampling_error * (wanted == Wanted::kWeights && components.size() > 1 ? 1 : scale);
    if (posterior.error == 0 || (is_close && !unsure) || work > sampling_work_limit(settings) / 100)
      return posterior;
    Mass& weakest = masses[unsure.value_or(std::ranges::max_element(errors) - errors.begin())];
    work += weakest.add_runs(weakest.runs());
  }
}

Posterior posterior_of(const ParsedMixture& mixture, const std::optional<Observation>& observation,
                       const Settings& settings, Wanted wanted) {
  ParsedMixture::Conditioned conditioned = mixture.given(observation);
  for (Component& component : conditioned.components)
    component.weight = std::log(component.weight) + conditioned.log_scale;
  Posterior posterior = posterior_of(conditioned.components, settings, wanted);
  std::vector<double> weights(mixture.leaves().size());
  for (size_t i = 0; i < posterior.weights.size(); i++)
    weights[conditioned.leaves[i]] = posterior.weights[i];
  posterior.weights = std::move(weights);
  return posterior;
}

Posterior log_likelihood(const Model& model, const Observation& observation,
                         const Settings& settings) {
  const std::shared_ptr<const ParsedMixture> mixture = model.mixture();
  const std::optional<Observation> known = model.observation();
  if (!known) return posterior_of(*mixture, observation, settings);
  const Posterior before = posterior_of(*mixture, known, settings);
  if (std::isinf(before.log_likelihood)) throw_impossible_observation();
  const std::optional<Observation> both = Observation::both(*known, observation);
  if (!both) return {kNever, 0, {}};
  Posterior after = posterior_of(*mixture, both, settings);
  after.log_likelihood = std::min(after.log_likelihood - before.log_likelihood, 0.0);
  after.error = both->stored() == known->stored() ? 0 : std::hypot(after.error, before.error);
  return after;
}

}  // namespace rimppd
