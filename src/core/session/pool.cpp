#include "core/session/pool.h"

#include <cmath>

#include "core/dispatch/solve.h"
#include "core/sampling/estimate.h"
#include "core/sampling/particles.h"
#include "core/sampling/solvers.h"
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

Pool::Pool(const Settings& settings, const Budget& budget, Tally& tally)
    : settings_(settings), budget_(budget), tally_(tally) {}

void Pool::add_cell(Statistic statistic) {
  cells_.emplace_back(statistic);
  exact_parts_.push_back(0);
  term_of_cell_.push_back(0);
}

size_t Pool::bytes() const { return cells_.size() * (sizeof(Cell) + 12) + average_bytes_; }

Random Pool::stream(uint64_t profile_hash, uint64_t purpose) const {
  return Random(hash_mix(hash_mix(hash_mix(profile_hash, 5), settings_.seed), purpose << 32));
}

void Pool::add_sessions(CellId cell, uint32_t question, const std::optional<Answer>& known,
                        double weight, double count) {
  if (!cells_[cell].is_open()) return;
  uint32_t& place = term_of_cell_[cell];
  if (place >= terms_.size() || terms_[place].cell != cell) {
    place = terms_.size();
    terms_.push_back({cell, question, known, {}});
  }
  terms_[place].sessions.add(weight, count);
}

void Pool::found(const Term& term, const Answer& answer, double work) {
  estimates_.push_back({term.cell, term.sessions, answer, work});
}

void Pool::found(const Term& term, double guess, const Sampled& sampled) {
  estimates_.push_back({term.cell, term.sessions, std::nullopt, 0, guess, sampled});
}

void Pool::estimate_known(const Term& term, const Answer& answer, const BoundModel& model) {
  const Cell& cell = cells_[term.cell];
  if (answer.certified || cell.tightening() == 1) return found(term, answer);
  Settings tighter = settings_;
  tighter.sampling_error *= cell.tightening();
  tighter.sampling_work = budget_.sampling_per_term;
  tighter.certifying_work = 0;
  found(term, solve(model.request(sampler_.lineage(term.question)), tighter));
}

void Pool::finish_profile(const BoundModel& model, uint64_t profile_hash) {
  for (const TermEstimate& estimate : estimate_profile(model, profile_hash)) add(estimate);
}

void Pool::add(const TermEstimate& estimate) {
  Cell& cell = cells_[estimate.cell];
  average_bytes_ -= cell.bytes();
  if (estimate.answer) {
    cell.add(estimate.sessions, *estimate.answer, estimate.work);
  } else {
    cell.add(estimate.sessions, estimate.guess, estimate.sampled);
  }
  average_bytes_ += cell.bytes();
}

void Pool::follow(int round, std::span<const Cell::Plan> plans) {
  round_ = round;
  for (CellId id = 0; id < cells_.size(); id++) cells_[id].follow(plans[id]);
}

std::span<const Pool::TermEstimate> Pool::estimate_profile(const BoundModel& model,
                                                           uint64_t profile_hash) {
  estimates_.clear();
  const MemoryCeiling ceiling(settings_.memory_limit);
  sampled_.clear();
  bool has_model = false;
  for (const Term& term : terms_) {
    if (term.known) {
      estimate_known(term, *term.known, model);
      continue;
    }
    if (!std::exchange(has_model, true)) sampler_.set_model(model);
    const Event& event = sampler_.event(term.question);
    if (event.is_certain() || event.is_impossible() || model.distribution().has_one_ranking()) {
      estimate_known(term, solve(model.request(sampler_.lineage(term.question)), settings_), model);
    } else {
      sampled_.push_back(&term);
    }
  }
  if (!sampled_.empty()) sample(model, profile_hash);
  terms_.clear();
  return estimates_;
}

// The first round's draws are its estimate. Later rounds draw them again as their pilot, which
// costs less than keeping a number for each session would.
void Pool::sample(const BoundModel& model, uint64_t profile_hash) {
  pilots_.clear();
  demands_.clear();
  for (const Term* term : sampled_) pilots_.push_back({term->question, 1});
  sampler_.draw(stream(profile_hash, 0), pilots_);
  for (size_t i = 0; i < sampled_.size(); i++) {
    const Term& term = *sampled_[i];
    const double guess = guess_from(pilots_[i].hits);
    const double draws = cells_[term.cell].draws_for(term.sessions, guess, scale_of(guess));
    const bool is_settled =
        round_ > 0 && estimate_by_other_means(term, pilots_[i].hits, model, profile_hash);
    demands_.push_back({term.question, is_settled ? 0 : rounded_up(draws / kLanes, 1)});
    if (round_ == 0)
      tally_.count_request(Solver::kRejection, sampler_.event(term.question).pattern_count());
  }
  if (round_ > 0) sampler_.draw(stream(profile_hash, round_), demands_);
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
bool Pool::estimate_by_other_means(const Term& term, int64_t pilot_hits, const BoundModel& model,
                                   uint64_t profile_hash) {
  if (settings_.solver != Solver::kAuto) return false;
  const Cell& cell = cells_[term.cell];
  const bool is_rare = cell.seeks_rare_terms() && pilot_hits <= kRareHits;
  if (is_rare && estimate_partial_order(term, model, profile_hash)) return true;

  const double guess = guess_from(pilot_hits);
  const double draws = cell.draws_for(term.sessions, guess, scale_of(guess));
  const double work_per_draw = sampler_.work_per_batch(term.question) / kLanes;
  const double work = draws * work_per_draw;
  if (work < kDearTerm) return false;
  const Request request = model.request(sampler_.lineage(term.question));
  Effort effort(budget_.may_certify ? kCertifyingShare * work : 0);
  if (const std::optional<Answer> answer = certify_within(request, settings_, effort)) {
    found(term, *answer, effort.spent());
    return true;
  }
  if (!is_rare || work < kGuidedWork || !entry_of(Solver::kGuided).applies(request)) return false;
  const std::optional<RunningMean> mean = attempt(
      [&] { return sample_guided(request, settings_, stream(profile_hash, round_), work); });
  if (!mean || mean->count() < kLanes) return false;
  // As if the plain draws had been this good.
  const double deviation = mean->deviation() * std::sqrt(draws / mean->count());
  found(term, guess,
        {mean->mean(), deviation, mean->largest() * draws / mean->count(), draws, scale_of(guess),
         work_per_draw});
  return true;
}

bool Pool::estimate_partial_order(const Term& term, const BoundModel& model,
                                  uint64_t profile_hash) {
  const std::optional<PartialOrder> order = sampler_.order(term.question);
  if (!order || !model.distribution().inserts_items()) return false;
  const auto particles = particles_for(model.distribution(), order->pairs, 1, false);
  const auto run = [&](uint64_t purpose, int64_t runs) {
    Random random = stream(profile_hash, purpose);
    RunningMean mean;
    for (; runs > 0; runs--) mean.add(std::exp(particles->run(random)));
    return mean;
  };
  constexpr uint64_t kPilot = 1000;
  const Cell& cell = cells_[term.cell];
  const RunningMean pilot = run(kPilot, kPilotRuns);
  const double scale = std::max(pilot.largest(), kUnderflow);
  const double runs = cell.draws_for(term.sessions, 0, scale);
  const RunningMean mean = runs == 0 ? pilot : run(kPilot + round_, rounded_up(runs, kPilotRuns));
  found(term, 0,
        {mean.mean(), mean.deviation(), std::max(mean.largest(), kUnderflow), mean.count(), scale,
         particles->work_per_run()});
  return true;
}

bool Pool::finish_round() {
  bool is_any_open = false;
  for (CellId id = 0; id < cells_.size(); id++) {
    poll_for_cancel();
    const double exact_part = std::exchange(exact_parts_[id], 0);
    if (!cells_[id].is_open()) continue;
    cells_[id].finish_round(exact_part, settings_.sampling_error, budget_);
    is_any_open |= cells_[id].is_open();
  }
  round_++;
  average_bytes_ = 0;
  return is_any_open;
}

}  // namespace rimppd
