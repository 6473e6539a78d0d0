// The sweep lists the worlds if they are few, which is exact, and otherwise draws them. It does not
// know the sessions in advance: the caller adds each when its value first reads it.
//
// Listing runs through every combination of the sessions' rankings, like an odometer. Sessions are
// independent, so a world's probability is the product of its rankings'. A session that is added on
// the way multiplies the worlds, so the sweep then starts again. If the worlds have become too
// many, it starts drawing instead.
//
// Drawing is plain Monte Carlo, until the 99% interval is within the sampling error. A session's
// ranking in the n-th world follows from its stream and n, so the order in which sessions are added
// changes nothing. A new session needs no restart, since the earlier values did not depend on it.
// If the first draws show that listing would be no more work, the sweep lists after all.
//
// Either way the caller sees only worlds that are possible, so its value never has to be defined in
// any other.
#include "core/worlds/world_sweep.h"

#include <cmath>

#include "core/dispatch/solver_table.h"
#include "core/intervals/stopping.h"
#include "core/support/attempt.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

// These constants are judgements. The first two limit the worlds that are listed, under a solver
// that must certify and under `auto`. They trade exactness against memory: a listed ranking takes
// about 20 bytes, and 2 more for each item.
constexpr size_t kMostListedToCertify = 4'000'000;
constexpr double kMostListedInsteadOfDrawn = 1'000'000;
// The interval is first trusted after kFirstDraws, and is then checked every kDrawsPerCheck.
constexpr int64_t kFirstDraws = 4096;
constexpr int64_t kDrawsPerCheck = 1024;
// The caller is assumed to spend this work in one world. Timing it would make the answers vary.
constexpr double kWorkPerWorld = 1000;
// A sweep that would need over 16 times most_draws() cannot come near the wanted error. It stops at
// a 16th of most_draws().
constexpr double kHopelessFactor = 16;

}  // namespace

WorldSweep::WorldSweep(const Settings& settings, Quantity quantity)
    : settings_(settings),
      quantity_(quantity),
      most_listed_(must_certify(settings.solver) ? kMostListedToCertify : kMostWorldsAlwaysListed) {
  // Under a solver that estimates, only a value that reads no session is exact.
  if (entry_of(settings.solver).role == SolverRole::kEstimates) most_listed_ = 0;
}

// Calls allocate() with the memory that the sweep has left, and counts what it keeps. A ceiling
// cannot last for the whole sweep, because the caller runs other code between the calls.
template <class Allocate>
void WorldSweep::within_memory_limit(Allocate allocate) {
  const MemoryCeiling ceiling(settings_.memory_limit - std::min(bytes_, settings_.memory_limit));
  const size_t before = MemoryCeiling::used();
  allocate();
  bytes_ += MemoryCeiling::used() - before;
}

void WorldSweep::charge(size_t bytes) {
  if ((bytes_ += bytes) > settings_.memory_limit) throw_memory_limit("a possible world");
}

// Lists the session's rankings, unless that would make the worlds more than most_listed_.
void WorldSweep::try_to_list(Session& session) {
  within_memory_limit(
      [&] { session.list = list_rankings(session.model, most_listed_ / world_count_); });
  if (session.list) world_count_ *= session.list->count();
}

size_t WorldSweep::add_session(Distribution model, uint64_t stream) {
  charge(sizeof(Session));
  Session& session = sessions_.emplace_back(Session{std::move(model), stream});
  if (is_listing_) try_to_list(session);
  if (!session.list && must_certify(settings_.solver)) {
    throw Error(Cause::kLimitExceeded, "this expression has too many possible worlds to certify",
                "Solver auto can estimate it.");
  }
  must_restart_ = is_listing_;
  return sessions_.size() - 1;
}

int WorldSweep::place(size_t session_number, Position item) {
  Session& session = sessions_[session_number];
  if (is_listing_ && session.list) return session.list->places[session.list_index][item];
  // Worlds are drawn kLanes at a time. A session that was too large to list also gets here while
  // the sweep is still listing, and record() then discards that world.
  if (const int64_t batch = draws_ / kLanes; batch != session.batch) {
    Random seeds(hash_mix(hash_mix(session.stream, settings_.seed), batch));
    LaneRandom random(seeds);
    within_memory_limit([&] {
      if (!session.sampler) session.sampler.emplace(session.model);
      session.drawn = session.sampler->draw(random);
    });
    session.batch = batch;
  }
  return session.drawn[item][draws_ % kLanes];
}

// Discards the values so far, and goes to the first world. It lists if every session has a list.
void WorldSweep::restart() {
  must_restart_ = has_value_ = false;
  is_listing_ = std::ranges::all_of(
      sessions_, [](const Session& session) { return session.list.has_value(); });
  // A fixed order of the factors keeps the last digit of each world's probability the same.
  by_stream_.clear();
  for (Session& session : sessions_) by_stream_.push_back(&session);
  std::ranges::sort(by_stream_, {}, &Session::stream);
  for (Session& session : sessions_) session.list_index = 0;
  weighted_values_ = {};
  weights_ = {};
  draws_ = hits_ = 0;
  mean_ = {};
  not_finite_ = 0;
}

std::optional<WorldMean> WorldSweep::record(std::optional<double> value) {
  poll_for_cancel();
  if (must_restart_) {
    restart();
    return std::nullopt;
  }
  has_value_ |= value.has_value();
  return is_listing_ ? record_listed(value) : record_drawn(value);
}

std::optional<WorldMean> WorldSweep::record_listed(std::optional<double> value) {
  double weight = 1;
  for (const Session* session : by_stream_)
    weight *= session->list.value().probabilities[session->list_index];
  weights_.add(weight);
  // An infinite value decides the mean, even in a world whose weight has underflowed.
  if (value && *value != 0)
    weighted_values_.add_product(std::isfinite(*value) ? weight : 1, *value);
  // Advance the odometer. If every digit wraps around, this was the last world.
  for (Session* session : by_stream_) {
    if (++session->list_index < session->list.value().count()) return std::nullopt;
    session->list_index = 0;
  }
  // The weights add up to 1 only up to rounding. Dividing by their sum makes a condition that
  // always holds come out as exactly 1.
  const auto mean = static_cast<double>(weighted_values_.wide_value() / weights_.wide_value());
  return WorldMean{Estimate::exact(mean), !has_value_};
}

std::optional<WorldMean> WorldSweep::record_drawn(std::optional<double> value) {
  const double number = value.value_or(0);
  const bool is_finite = std::isfinite(number);
  mean_.add(is_finite ? number : 0);
  if (!is_finite) not_finite_ += number;
  if (number != 0) hits_++;
  if (++draws_ < kFirstDraws || draws_ % kDrawsPerCheck != 0) return std::nullopt;
  // A world with an infinite value decides the mean. Infinities of both signs add up to NaN.
  if (not_finite_ != 0) return WorldMean{Estimate::exact(not_finite_), false};

  const double draws = mean_.count();
  const Estimate estimate = quantity_ == Quantity::kProbability
                                ? proportion_of_draws(static_cast<double>(hits_), draws)
                                : mean_.estimate();
  const double wanted_error = settings_.sampling_error * std::abs(estimate.value);
  // The interval shrinks with the square root of the draws. A value of 0 needs infinitely many.
  const double draws_needed = draws * std::pow(estimate.absolute_error() / wanted_error, 2);
  if (draws_ == kFirstDraws && switch_to_listing(draws_needed)) return std::nullopt;
  double draw_limit = most_draws();
  if (draws_needed > kHopelessFactor * draw_limit) draw_limit /= kHopelessFactor;
  if (draws < draws_needed && draws < draw_limit) return std::nullopt;
  return WorldMean{estimate, !has_value_};
}

// Restarts the sweep as a listing, if there are no more worlds than it would otherwise draw.
// Returns whether it restarted. It counts the rankings first, so as not to list any in vain.
bool WorldSweep::switch_to_listing(double draws_needed) {
  const auto affordable =
      static_cast<size_t>(std::min({draws_needed, most_draws(), kMostListedInsteadOfDrawn}));
  // Either the solver forbids listing, or the worlds are already known to be more than that.
  if (most_listed_ == 0 || affordable <= most_listed_) return false;
  double worlds = 1;
  const auto is_listed = attempt([&] {
    for (const Session& session : sessions_) {
      within_memory_limit([&] {
        worlds *= static_cast<double>(count_rankings(session.model, affordable).value_or(SIZE_MAX));
      });
      if (worlds > static_cast<double>(affordable)) return false;
    }
    most_listed_ = affordable;
    for (Session& session : sessions_) {
      if (!session.list) try_to_list(session);
    }
    return true;
  });
  if (!is_listed.value_or(false)) return false;
  restart();
  return true;
}

// Returns the number of worlds that the limit on sampling work pays for.
double WorldSweep::most_draws() const {
  double work = kWorkPerWorld;
  for (const Session& session : sessions_)
    work += session.sampler ? session.sampler->work_per_batch() / kLanes : 0;
  return sampling_work_limit(settings_) / work;
}

}  // namespace rimppd
