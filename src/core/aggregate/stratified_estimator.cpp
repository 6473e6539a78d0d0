#include "core/aggregate/stratified_estimator.h"

#include <cmath>

#include "core/conditioned/particles.h"
#include "core/dispatch/solve.h"
#include "core/intervals/interval.h"
#include "core/monte_carlo/solvers.h"
#include "core/support/attempt.h"

namespace rimppd {
namespace {

// These were tuned on questions like those of `bench/run everyday`.

// A term whose sampling would cost more than this may first spend kCertifyingShare of that cost
// on certifying.
constexpr double kDearTerm = 4e5;
constexpr double kCertifyingShare = 0.25;
// A term is rare if its pilot has at most so many hits.
constexpr int kRareHits = 2;
// `guided` needs this much work to warm up.
constexpr double kGuidedWork = 2e6;
// A variance needs two runs.
constexpr int kPilotRuns = 2;

// Never 0 or 1: a pilot is too short to show that.
double guess_from(int64_t pilot_hits) {
  return (static_cast<double>(pilot_hits) + 0.5) / (kLanes + 1);
}

double scale_of(double guess) { return std::sqrt(guess * (1 - guess)); }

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
  return estimates_.size() * (sizeof(GroupEstimate) + 12) + average_bytes_;
}

Random StratifiedEstimator::stream(uint64_t class_hash, uint64_t purpose) const {
  return Random(hash_mix(hash_mix(hash_mix(class_hash, 5), settings_.seed), purpose << 32));
}

void StratifiedEstimator::add_sessions(EstimateId estimate, uint32_t question,
                                       const std::optional<Answer>& known, double weight,
                                       double count) {
  if (!estimates_[estimate].needs_round()) return;
  uint32_t& place = stratum_of_estimate_[estimate];
  if (place >= strata_.size() || strata_[place].estimate != estimate) {
    place = strata_.size();
    strata_.push_back({estimate, question, known, {}});
  }
  strata_[place].sessions.add(weight, count);
}

void StratifiedEstimator::found(const Stratum& stratum, const Answer& answer, double work) {
  results_.push_back({stratum.estimate, stratum.sessions, answer, work});
}

void StratifiedEstimator::found(const Stratum& stratum, double guess, const Sampled& sampled) {
  results_.push_back({stratum.estimate, stratum.sessions, std::nullopt, 0, guess, sampled});
}

void StratifiedEstimator::estimate_known(const Stratum& stratum, const Answer& answer,
                                         const BoundModel& model) {
  const GroupEstimate& estimate = estimates_[stratum.estimate];
  if (answer.certified || estimate.tightening() == 1) return found(stratum, answer);
  Settings tighter = settings_;
  tighter.sampling_error *= estimate.tightening();
  tighter.sampling_work = budget_.sampling_per_stratum;
  tighter.certifying_work = 0;
  found(stratum, solve(model.request(sampler_.lineage(stratum.question)), tighter));
}

void StratifiedEstimator::finish_class(const BoundModel& model, uint64_t class_hash) {
  for (const StratumEstimate& estimate : estimate_class(model, class_hash)) add(estimate);
}

void StratifiedEstimator::add(const StratumEstimate& result) {
  GroupEstimate& estimate = estimates_[result.estimate];
  average_bytes_ -= estimate.bytes();
  if (result.answer) {
    estimate.add(result.sessions, *result.answer, result.work);
  } else {
    estimate.add(result.sessions, result.guess, result.sampled);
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
      estimate_known(stratum, *stratum.known, model);
      continue;
    }
    if (!std::exchange(has_model, true)) sampler_.set_model(model);
    const Event& event = sampler_.event(stratum.question);
    if (event.is_certain() || event.is_impossible() || model.distribution().has_one_ranking()) {
      estimate_known(stratum, solve(model.request(sampler_.lineage(stratum.question)), settings_),
                     model);
    } else {
      sampled_.push_back(&stratum);
    }
  }
  if (!sampled_.empty()) sample(model, class_hash);
  strata_.clear();
  return results_;
}

// The first round's draws are its estimate. Later rounds draw them again as their pilot, which
// costs less than keeping a number for each session would.
void StratifiedEstimator::sample(const BoundModel& model, uint64_t class_hash) {
  pilots_.clear();
  demands_.clear();
  for (const Stratum* stratum : sampled_) pilots_.push_back({stratum->question, 1});
  sampler_.draw(stream(class_hash, 0), pilots_);
  for (size_t i = 0; i < sampled_.size(); i++) {
    const Stratum& stratum = *sampled_[i];
    const double guess = guess_from(pilots_[i].hits);
    const double draws =
        estimates_[stratum.estimate].draws_for(stratum.sessions, guess, scale_of(guess));
    const bool is_settled =
        round_ > 0 && estimate_by_other_means(stratum, pilots_[i].hits, model, class_hash);
    demands_.push_back({stratum.question, is_settled ? 0 : rounded_up(draws / kLanes, 1)});
    if (round_ == 0)
      solver_counts_.count_request(Solver::kRejection,
                                   sampler_.event(stratum.question).pattern_count());
  }
  if (round_ > 0) sampler_.draw(stream(class_hash, round_), demands_);
  for (size_t i = 0; i < sampled_.size(); i++) {
    const Demand& drawn = round_ > 0 ? demands_[i] : pilots_[i];
    if (drawn.batches == 0) continue;
    const double guess = guess_from(pilots_[i].hits);
    const auto draws = static_cast<double>(drawn.batches * kLanes);
    const double mean = static_cast<double>(drawn.hits) / draws;
    found(*sampled_[i], guess,
          {mean, std::sqrt(mean * (1 - mean) * draws / (draws - 1)), 1, draws, scale_of(guess),
           sampler_.work_per_batch(drawn.question) / kLanes});
  }
}

// False if plain sampling is the best way for the term.
bool StratifiedEstimator::estimate_by_other_means(const Stratum& stratum, int64_t pilot_hits,
                                                  const BoundModel& model, uint64_t class_hash) {
  if (settings_.solver != Solver::kAuto) return false;
  const GroupEstimate& estimate = estimates_[stratum.estimate];
  const bool is_rare = estimate.uses_rare_event_samplers() && pilot_hits <= kRareHits;
  if (is_rare && estimate_partial_order(stratum, model, class_hash)) return true;

  const double guess = guess_from(pilot_hits);
  const double draws = estimate.draws_for(stratum.sessions, guess, scale_of(guess));
  const double work_per_draw = sampler_.work_per_batch(stratum.question) / kLanes;
  const double work = draws * work_per_draw;
  if (work < kDearTerm) return false;
  const Request request = model.request(sampler_.lineage(stratum.question));
  Effort effort(budget_.may_certify ? kCertifyingShare * work : 0);
  if (const std::optional<Answer> answer = certify_within(request, settings_, effort)) {
    found(stratum, *answer, effort.spent());
    return true;
  }
  if (!is_rare || work < kGuidedWork || !entry_of(Solver::kGuided).applies(request)) return false;
  const std::optional<RunningMean> mean =
      attempt([&] { return sample_guided(request, settings_, stream(class_hash, round_), work); });
  if (!mean || mean->count() < kLanes) return false;
  // As if the plain draws had been this good.
  const double deviation = mean->deviation() * std::sqrt(draws / mean->count());
  found(stratum, guess,
        {mean->mean(), deviation, mean->largest() * draws / mean->count(), draws, scale_of(guess),
         work_per_draw});
  return true;
}

bool StratifiedEstimator::estimate_partial_order(const Stratum& stratum, const BoundModel& model,
                                                 uint64_t class_hash) {
  const std::optional<PartialOrder> order = sampler_.order(stratum.question);
  if (!order || !model.distribution().inserts_items()) return false;
  const auto particles = particles_for(model.distribution(), order->pairs, 1, false);
  const auto run = [&](uint64_t purpose, int64_t runs) {
    Random random = stream(class_hash, purpose);
    RunningMean mean;
    for (; runs > 0; runs--) mean.add(std::exp(particles->run(random)));
    return mean;
  };
  constexpr uint64_t kPilot = 1000;
  const GroupEstimate& estimate = estimates_[stratum.estimate];
  const RunningMean pilot = run(kPilot, kPilotRuns);
  const double scale = std::max(pilot.largest(), kUnderflow);
  const double runs = estimate.draws_for(stratum.sessions, 0, scale);
  const RunningMean mean = runs == 0 ? pilot : run(kPilot + round_, rounded_up(runs, kPilotRuns));
  found(stratum, 0,
        {mean.mean(), mean.deviation(), std::max(mean.largest(), kUnderflow), mean.count(), scale,
         particles->work_per_run()});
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
