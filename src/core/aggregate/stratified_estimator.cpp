// Finds the probability of each stratum of one session class, for one round. group_estimate.cpp
// says how many draws a stratum gets; this file chooses how they are made:
//
//   a solver's answer   if the caller knows one, or the event is trivial
//   particles           if the event is rare, and is a partial order
//   an exact solver     if it finishes in a fraction of the work that sampling would take
//   solver guided       if the event is rare, and sampling would take long enough for its warm-up
//   plain draws         otherwise, and always in the first round
//
// The three in the middle need solver auto, and an event counts as rare only once the plan asks for
// the rare-event samplers. Particles also need a model that inserts items. The choice never depends
// on the value that a method then finds.
#include "core/aggregate/stratified_estimator.h"

#include <cmath>

#include "core/conditioned/particles.h"
#include "core/dispatch/solve.h"
#include "core/monte_carlo/solvers.h"
#include "core/support/attempt.h"

namespace rimppd {
namespace {

// All of these are judgements.

// If sampling a stratum would take more work than kExpensiveStratum, kCertifyingFraction of that
// work goes to an attempt to certify it first.
constexpr double kExpensiveStratum = 4e5;
constexpr double kCertifyingFraction = 0.25;
// An event is rare if at most so many of the pilot's kLanes draws show it.
constexpr int kRareHits = 2;
// Solver guided needs about this much work to warm up.
constexpr double kGuidedWork = 2e6;
// This is the fewest runs of particles that have a variance.
constexpr int kFewestRuns = 2;

// Half a hit and half a miss are added, since a pilot is too short to show a probability of 0 or 1.
Pilot pilot_with(int64_t hits) {
  const double probability = (static_cast<double>(hits) + 0.5) / (kLanes + 1);
  return {probability, std::sqrt(probability * (1 - probability))};
}

int64_t rounded_up(double count, int64_t least) {
  return std::max(least, static_cast<int64_t>(std::ceil(std::min(count, 1e15))));
}

}  // namespace

StratifiedEstimator::StratifiedEstimator(const Settings& settings, const Budget& budget,
                                         SolverCounts& solver_counts)
    : settings_(settings), budget_(budget), solver_counts_(solver_counts) {}

void StratifiedEstimator::add_estimate(Statistic statistic) {
  estimates_.emplace_back(statistic);
  exact_sums_.push_back(0);
  stratum_of_estimate_.push_back(0);
}

size_t StratifiedEstimator::bytes() const {
  return estimates_.size() * (sizeof(GroupEstimate) + sizeof(double) + sizeof(uint32_t)) +
         average_bytes_;
}

// The purpose is 0 for the pilot of plain draws, and otherwise tells the rounds apart.
Random StratifiedEstimator::stream(uint64_t class_hash, uint64_t purpose) const {
  return Random(hash_mix(hash_mix(hash_mix(class_hash, 5), settings_.seed), purpose << 32));
}

void StratifiedEstimator::add_sessions(EstimateId estimate, uint32_t question,
                                       const std::optional<Answer>& known, double weight,
                                       double count) {
  if (!estimates_[estimate].needs_round()) return;
  uint32_t& index = stratum_of_estimate_[estimate];
  if (index >= strata_.size() || strata_[index].estimate != estimate) {
    index = strata_.size();
    strata_.push_back({estimate, question, known, {}});
  }
  strata_[index].sessions.add(weight, count);
}

void StratifiedEstimator::record(const Stratum& stratum, const Answer& answer, double work) {
  results_.push_back({stratum.estimate, stratum.sessions, answer, work});
}

void StratifiedEstimator::record(const Stratum& stratum, const SampledProbability& sampled) {
  results_.push_back({stratum.estimate, stratum.sessions, std::nullopt, 0, sampled});
}

// Takes the answer as it is, unless it is an estimate and the plan asks for a closer one.
void StratifiedEstimator::use_answer(const Stratum& stratum, const Answer& answer,
                                     const BoundModel& model) {
  const double error_fraction = estimates_[stratum.estimate].plan().error_fraction;
  if (answer.certified || error_fraction == 1) return record(stratum, answer);
  Settings tighter = settings_;
  tighter.sampling_error *= error_fraction;
  tighter.sampling_work = budget_.sampling_per_stratum;
  tighter.certifying_work = 0;
  record(stratum, solve(model.request(sampler_.lineage(stratum.question)), tighter));
}

void StratifiedEstimator::finish_class(const BoundModel& model, uint64_t class_hash) {
  for (const StratumEstimate& result : estimate_class(model, class_hash)) add(result);
}

void StratifiedEstimator::add(const StratumEstimate& result) {
  GroupEstimate& estimate = estimates_[result.estimate];
  average_bytes_ -= estimate.bytes();
  if (result.answer) {
    estimate.add(result.sessions, *result.answer, result.work);
  } else {
    estimate.add(result.sessions, result.sampled);
  }
  average_bytes_ += estimate.bytes();
}

void StratifiedEstimator::follow(int round, std::span<const GroupEstimate::Plan> plans) {
  round_ = round;
  for (EstimateId id = 0; id < estimates_.size(); id++) estimates_[id].follow(plans[id]);
}

std::span<const StratifiedEstimator::StratumEstimate> StratifiedEstimator::estimate_class(
    const BoundModel& model, uint64_t class_hash) {
  results_.clear();
  const MemoryCeiling ceiling(settings_.memory_limit);
  sampled_.clear();
  bool has_model = false;
  for (const Stratum& stratum : strata_) {
    if (stratum.known) {
      use_answer(stratum, *stratum.known, model);
      continue;
    }
    if (!std::exchange(has_model, true)) sampler_.set_model(model);
    const Event& event = sampler_.event(stratum.question);
    if (event.is_certain() || event.is_impossible() || model.distribution().has_one_ranking()) {
      use_answer(stratum, solve(model.request(sampler_.lineage(stratum.question)), settings_),
                 model);
    } else {
      sampled_.push_back(&stratum);
    }
  }
  if (!sampled_.empty()) sample(model, class_hash);
  strata_.clear();
  return results_;
}

// In the first round, the pilot's draws are the estimate. Later rounds draw the same pilot again
// from the same stream, which costs less than keeping a number for each stratum would.
void StratifiedEstimator::sample(const BoundModel& model, uint64_t class_hash) {
  pilots_.clear();
  demands_.clear();
  for (const Stratum* stratum : sampled_) pilots_.push_back({stratum->question, 1});
  sampler_.draw(stream(class_hash, 0), pilots_);
  for (size_t i = 0; i < sampled_.size(); i++) {
    const Stratum& stratum = *sampled_[i];
    if (round_ == 0) {
      solver_counts_.count_request(Solver::kRejection,
                                   sampler_.event(stratum.question).pattern_count());
    } else if (try_better_method(stratum, pilots_[i].hits, model, class_hash)) {
      demands_.push_back({stratum.question, 0});  // It is recorded already.
    } else {
      const double draws =
          estimates_[stratum.estimate].draws_for(stratum.sessions, pilot_with(pilots_[i].hits));
      demands_.push_back({stratum.question, rounded_up(draws / kLanes, 1)});
    }
  }
  if (round_ > 0) sampler_.draw(stream(class_hash, round_), demands_);
  for (size_t i = 0; i < sampled_.size(); i++) {
    const Demand& drawn = round_ > 0 ? demands_[i] : pilots_[i];
    if (drawn.batches == 0) continue;
    const auto draws = static_cast<double>(drawn.batches * kLanes);
    const double mean = static_cast<double>(drawn.hits) / draws;
    record(*sampled_[i],
           {mean, std::sqrt(mean * (1 - mean) * draws / (draws - 1)), 1, draws,
            sampler_.work_per_batch(drawn.question) / kLanes, pilot_with(pilots_[i].hits)});
  }
}

// Records the stratum and returns true, unless plain draws are the best way for it.
bool StratifiedEstimator::try_better_method(const Stratum& stratum, int64_t pilot_hits,
                                            const BoundModel& model, uint64_t class_hash) {
  if (settings_.solver != Solver::kAuto) return false;
  const GroupEstimate& estimate = estimates_[stratum.estimate];
  const bool is_rare = estimate.plan().uses_rare_event_samplers && pilot_hits <= kRareHits;
  if (is_rare && try_particles(stratum, model, class_hash)) return true;

  const Pilot pilot = pilot_with(pilot_hits);
  const double draws = estimate.draws_for(stratum.sessions, pilot);
  const double work_per_draw = sampler_.work_per_batch(stratum.question) / kLanes;
  const double work = draws * work_per_draw;
  if (work < kExpensiveStratum) return false;
  const Request request = model.request(sampler_.lineage(stratum.question));
  Effort effort(budget_.may_certify ? kCertifyingFraction * work : 0);
  if (const std::optional<Answer> answer = certify_within(request, settings_, effort)) {
    record(stratum, *answer, effort.spent());
    return true;
  }
  if (!is_rare || work < kGuidedWork || !entry_of(Solver::kGuided).applies(request)) return false;
  const std::optional<RunningMean> mean =
      attempt([&] { return sample_guided(request, settings_, stream(class_hash, round_), work); });
  if (!mean || mean->count() < kLanes) return false;
  // The allocation counts in plain draws. So this is recorded as the allotted number of those, with
  // the deviation that gives the same standard error.
  const double deviation = mean->deviation() * std::sqrt(draws / mean->count());
  record(stratum, {mean->mean(), deviation, mean->largest() * draws / mean->count(), draws,
                   work_per_draw, pilot});
  return true;
}

// Each run of the particles counts as one draw. A pilot of their own gives the scale of those
// draws, which is far below 1 for a rare event.
bool StratifiedEstimator::try_particles(const Stratum& stratum, const BoundModel& model,
                                        uint64_t class_hash) {
  const std::optional<PartialOrder> order = sampler_.order(stratum.question);
  if (!order || !model.distribution().inserts_items()) return false;
  const auto particles =
      particles_for(model.distribution(), order->pairs, /*blocks=*/1, /*keeps_rankings=*/false);
  const auto run = [&](uint64_t purpose, int64_t runs) {
    Random random = stream(class_hash, purpose);
    RunningMean mean;
    for (; runs > 0; runs--) mean.add(std::exp(particles->run(random)));
    return mean;
  };
  constexpr uint64_t kFirstPurpose = 1000;  // above those of the plain draws
  const RunningMean pilot_runs = run(kFirstPurpose, kFewestRuns);
  // Two runs give no usable deviation, so the larger one stands in for it. The probability is near
  // 0.
  const Pilot pilot{0, std::max(pilot_runs.largest(), kUnderflow)};
  const double runs = estimates_[stratum.estimate].draws_for(stratum.sessions, pilot);
  // At a density of 0, the pilot is the estimate.
  const RunningMean mean =
      runs == 0 ? pilot_runs : run(kFirstPurpose + round_, rounded_up(runs, kFewestRuns));
  record(stratum, {mean.mean(), mean.deviation(), std::max(mean.largest(), kUnderflow),
                   mean.count(), particles->work_per_run(), pilot});
  return true;
}

bool StratifiedEstimator::finish_round() {
  bool needs_round = false;
  for (EstimateId id = 0; id < estimates_.size(); id++) {
    poll_for_cancel();
    const double exact_sum = std::exchange(exact_sums_[id], 0);
    if (!estimates_[id].needs_round()) continue;
    estimates_[id].finish_round(exact_sum, settings_.sampling_error, budget_);
    needs_round |= estimates_[id].needs_round();
  }
  round_++;
  average_bytes_ = 0;
  return needs_round;
}

}  // namespace rimppd
