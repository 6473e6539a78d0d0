// The likelihood of an observation under a mixture, and the posterior weights by Bayes' rule.
//
// For component i, let w_i be its prior weight times the probability of the observation's prefix
// (its known first items), and let p_i be the probability of the partial order that the observation
// puts on the other items. Then
//
//   likelihood L = sum of w_i p_i,    posterior weight r_i = w_i p_i / L.
//
// The w_i are exact. Each p_i is exact if that is cheap, and is otherwise the mean of independent
// runs of a particle sampler, each of which is an unbiased estimate. Long orders are so improbable
// that all of this is done in logarithms.
//
// If p_i has the relative error e_i, it moves log L by about r_i e_i (the delta method). The
// components are sampled separately, so these contributions add in quadrature. Sampling is
// adaptive: it doubles the runs of the component that contributes most, until the error is small
// enough or the work runs out. A component with next to no posterior weight thus costs few runs.
#include "core/dispatch/likelihood.h"

#include <cmath>

#include "core/conditioned/particles.h"
#include "core/dispatch/solve.h"
#include "core/enumeration/subset_table.h"
#include "core/intervals/stopping.h"
#include "core/request/component_event.h"

namespace rimppd {
namespace {

constexpr double kLogOfZero = -std::numeric_limits<double>::infinity();

// The constants in this file are judgements, which trade speed against the error's reliability.
// An order of so few pairs (a chain of four items has six) gets this much work to be certified.
constexpr size_t kFewPairs = 6;
constexpr double kCertifyingWork = 2e6;
// A run has this many blocks of kLanes particles.
constexpr int kBlocksPerRun = 2;
// Every sampled component gets kPilotRuns. So few say little about their own spread, so one whose
// posterior weight exceeds kSlightWeight gets at least kTrustedRuns.
constexpr size_t kPilotRuns = 4;
constexpr size_t kTrustedRuns = 16;
constexpr double kSlightWeight = 0.01;
// Errors are widened by about the ratio of Student's quantile to the normal one for so few runs.
constexpr double kStudentFactor = 1.2;
// An error of log L above this means that a few runs outweigh all the others.
constexpr double kMostTrustedError = 0.7;

// The probability p_i of one component's order.
class OrderProbability {
 public:
  // Computes it exactly if few items or few pairs are involved. Otherwise, or if the exact method
  // underflows, it makes the pilot runs.
  OrderProbability(const Component& component, const Settings& settings) {
    if (component.order.empty()) return;
    if (component.rest.size() <= SubsetTable::kCheapItems) {
      exact_log_ = std::log(SubsetTable(component.rest, component.order).mass());
      if (exact_log_ > std::log(kUnderflow) || component.rest.has_one_ranking()) return;
    } else if (component.order.size() <= kFewPairs) {
      Effort effort(kCertifyingWork);
      const auto answer = certify_within(
          trimmed({component.rest, event_of_order(component.order).value()}), settings, effort);
      if (answer) exact_log_ = std::log(answer->probability);
      if (answer && (answer->low > kUnderflow || answer->high == 0)) return;
    }
    particles_ = particles_for(component.rest, component.order, kBlocksPerRun, false);
    // The seed does not depend on the component's index, so neither does its estimate.
    random_ = Random(hash_mix(hash_mix(hash_sequence<Edge>(component.order), settings.seed),
                              std::bit_cast<uint64_t>(component.rest.parameters().back())));
    add_runs(kPilotRuns);
  }

  // Returns the work that the new runs took.
  double add_runs(size_t count) {
    for (size_t i = 0; i < count; i++) log_estimates_.push_back(particles_->run(random_));
    return static_cast<double>(count) * particles_->work_per_run();
  }

  size_t runs() const { return log_estimates_.size(); }

  // Returns log p_i, and the half-width of the 99% interval of p_i as a fraction of p_i.
  std::pair<double, double> estimate() const {
    if (log_estimates_.empty()) return {exact_log_, 0};
    const auto [least, largest] = std::ranges::minmax(log_estimates_);
    if (least == largest) return {largest, 0};
    RunningMean mean;
    for (const double run : log_estimates_) mean.add(std::exp(run - largest));
    return {largest + std::log(mean.mean()),
            kNormalQuantile * mean.deviation() / std::sqrt(mean.count()) / mean.mean()};
  }

 private:
  double exact_log_ = 0;
  std::unique_ptr<Particles> particles_;
  Random random_{0};
  std::vector<double> log_estimates_;  // one for each run; empty if the probability is exact
};

}  // namespace

Posterior posterior_of(std::span<const Component> components, const Settings& settings,
                       Wanted wanted) {
  if (components.empty()) return {kLogOfZero, 0, {}};
  const MemoryCeiling ceiling(settings.memory_limit);
  // A likelihood is asked for row after row, so it gets a fraction of a request's work.
  const double work_limit = sampling_work_limit(settings) / 100;
  const bool wants_weights = wanted == Wanted::kWeights && components.size() > 1;
  std::vector<OrderProbability> orders;
  orders.reserve(components.size());
  for (const Component& component : components) orders.emplace_back(component, settings);
  for (double work = 0;;) {
    Posterior posterior{0, 0, {}};
    std::vector<double> errors;
    for (size_t i = 0; i < components.size(); i++) {
      const auto [log_probability, error] = orders[i].estimate();
      posterior.weights.push_back(components[i].weight + log_probability);
      errors.push_back(error);
    }
    posterior.log_likelihood = normalise_logs(posterior.weights);
    if (std::isinf(posterior.log_likelihood)) return posterior;

    // Turn each error e_i into its contribution r_i e_i, and look for one that cannot be trusted.
    std::optional<size_t> untrusted;
    for (size_t i = 0; i < components.size(); i++) {
      if (errors[i] > 0 && orders[i].runs() < kTrustedRuns && posterior.weights[i] > kSlightWeight)
        untrusted = i;
      errors[i] *= kStudentFactor * posterior.weights[i];
      posterior.error = std::hypot(posterior.error, errors[i]);
    }
    // If one run outweighs the others, the truth may be far above them all. The interval of log L
    // is then widened until it reaches 0.
    if (posterior.error > kMostTrustedError)
      posterior.error = std::max(posterior.error, -posterior.log_likelihood);

    const double scale = wants_weights ? 1 : std::abs(posterior.log_likelihood);
    const bool is_close = posterior.error <= settings.sampling_error * scale;
    if (posterior.error == 0 || (is_close && !untrusted) || work > work_limit) return posterior;
    auto& next = orders[untrusted.value_or(std::ranges::max_element(errors) - errors.begin())];
    work += next.add_runs(next.runs());
  }
}

Posterior posterior_of(const ParsedMixture& mixture, const std::optional<Observation>& observation,
                       const Settings& settings, Wanted wanted) {
  ParsedMixture::Conditioned conditioned = mixture.given(observation);
  for (Component& component : conditioned.components)
    component.weight = std::log(component.weight) + conditioned.log_scale;
  Posterior posterior = posterior_of(conditioned.components, settings, wanted);
  // A leaf that the observation's prefix rules out has no component, and keeps the weight 0.
  std::vector<double> weights(mixture.leaves().size());
  for (size_t i = 0; i < posterior.weights.size(); i++)
    weights[conditioned.leaves[i]] = posterior.weights[i];
  posterior.weights = std::move(weights);
  return posterior;
}

// For a model that is given K, P(observation | K) = P(observation and K) / P(K).
Posterior log_likelihood(const Model& model, const Observation& observation,
                         const Settings& settings) {
  const std::shared_ptr<const ParsedMixture> mixture = model.mixture();
  const std::optional<Observation> known = model.observation();
  if (!known) return posterior_of(*mixture, observation, settings);
  const Posterior before = posterior_of(*mixture, known, settings);
  if (std::isinf(before.log_likelihood)) throw_impossible_observation();
  const std::optional<Observation> both = Observation::both(*known, observation);
  if (!both) return {kLogOfZero, 0, {}};
  Posterior after = posterior_of(*mixture, both, settings);
  after.log_likelihood = std::min(after.log_likelihood - before.log_likelihood, 0.0);
  // If the observation adds nothing to K, the two estimates are the same one, and cancel exactly.
  after.error = both->stored() == known->stored() ? 0 : std::hypot(after.error, before.error);
  return after;
}

}  // namespace rimppd
