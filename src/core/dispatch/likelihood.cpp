#include "core/dispatch/likelihood.h"

#include <cmath>

#include "core/dispatch/solve.h"
#include "core/model/subset_table.h"
#include "core/request/within_part.h"
#include "core/sampling/estimate.h"
#include "core/sampling/particles.h"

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
  Mass(const Part& part, const Settings& settings) {
    if (part.order.empty()) return;
    if (part.rest.size() <= SubsetTable::kCheapItems) {
      exact_ = std::log(SubsetTable(part.rest, part.order).mass());
      if (exact_ > std::log(kUnderflow) || part.rest.has_one_ranking()) return;
    } else if (part.order.size() <= kFewPairs) {
      Effort effort(kCertifyingWork);
      const auto answer = certify_within(trimmed({part.rest, event_of_order(part.order).value()}),
                                         settings, effort);
      if (answer) exact_ = std::log(answer->probability);
      if (answer && (answer->low > kUnderflow || answer->high == 0)) return;
    }
    particles_ = particles_for(part.rest, part.order, kBlocks, false);
    random_ = Random(hash_mix(hash_mix(hash_sequence<Edge>(part.order), settings.seed),
                              std::bit_cast<uint64_t>(part.rest.parameters().back())));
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

Posterior posterior_of(std::span<const Part> parts, const Settings& settings, Wanted wanted) {
  constexpr double kSlightShare = 0.01;
  // Few runs understate their spread: this is about Student's quantile over the normal one.
  constexpr double kCaution = 1.2;
  constexpr double kMostTrustedSpread = 0.7;
  if (parts.empty()) return {kNever, 0, {}};
  const MemoryCeiling ceiling(settings.memory_limit);
  std::vector<Mass> masses;
  masses.reserve(parts.size());
  for (const Part& part : parts) masses.emplace_back(part, settings);
  for (double work = 0;;) {
    Posterior posterior{0, 0, {}};
    std::vector<double> errors;
    for (size_t i = 0; i < parts.size(); i++) {
      const auto [log_mass, error] = masses[i].estimate();
      posterior.shares.push_back(parts[i].weight + log_mass);
      errors.push_back(error);
    }
    posterior.log_likelihood = normalise_logs(posterior.shares);
    if (std::isinf(posterior.log_likelihood)) return posterior;
    std::optional<size_t> unsure;
    for (size_t i = 0; i < parts.size(); i++) {
      if (errors[i] > 0 && masses[i].runs() < kSteadyRuns && posterior.shares[i] > kSlightShare)
        unsure = i;
      posterior.error = std::hypot(posterior.error, errors[i] *= kCaution * posterior.shares[i]);
    }
    // When one run outweighs the others, the truth may be any amount above them all.
    if (posterior.error > kMostTrustedSpread)
      posterior.error = std::max(posterior.error, -posterior.log_likelihood);
    const double scale = std::abs(posterior.log_likelihood);
    const bool is_close =
        posterior.error <=
        settings.sampling_error * (wanted == Wanted::kShares && parts.size() > 1 ? 1 : scale);
    if (posterior.error == 0 || (is_close && !unsure) || work > sampling_work_limit(settings) / 100)
      return posterior;
    Mass& weakest = masses[unsure.value_or(std::ranges::max_element(errors) - errors.begin())];
    work += weakest.add_runs(weakest.runs());
  }
}

Posterior posterior_of(const Recipe& recipe, const std::optional<Evidence>& evidence,
                       const Settings& settings, Wanted wanted) {
  Recipe::Cooked cooked = recipe.given(evidence);
  for (Part& part : cooked.parts) part.weight = std::log(part.weight) + cooked.log_scale;
  Posterior posterior = posterior_of(cooked.parts, settings, wanted);
  std::vector<double> shares(recipe.leaves().size());
  for (size_t i = 0; i < posterior.shares.size(); i++)
    shares[cooked.leaves[i]] = posterior.shares[i];
  posterior.shares = std::move(shares);
  return posterior;
}

Posterior log_likelihood(const Model& model, const Evidence& evidence, const Settings& settings) {
  const std::shared_ptr<const Recipe> recipe = model.recipe();
  const std::optional<Evidence> known = model.evidence();
  if (!known) return posterior_of(*recipe, evidence, settings);
  const Posterior before = posterior_of(*recipe, known, settings);
  if (std::isinf(before.log_likelihood)) throw_impossible_observation();
  const std::optional<Evidence> both = Evidence::both(*known, evidence);
  if (!both) return {kNever, 0, {}};
  Posterior after = posterior_of(*recipe, both, settings);
  after.log_likelihood = std::min(after.log_likelihood - before.log_likelihood, 0.0);
  after.error = both->stored() == known->stored() ? 0 : std::hypot(after.error, before.error);
  return after;
}

}  // namespace rimppd
