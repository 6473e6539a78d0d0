// The sweep lists the worlds if they are few, and otherwise draws them.
//
// Listing runs through every combination of the sessions' rankings, like an odometer. A session
// that is added on the way multiplies the worlds, so the sweep then starts again.
//
// Drawing is plain Monte Carlo, until the 99% interval is within the sampling error. A session's
// ranking in the n-th world follows from its stream and n, so the order in which sessions are added
// changes nothing. If the first draws show that listing would be no more work, it lists after all.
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

// All of these were chosen by hand. Memory bounds the first two: a listed ranking takes about 20
// bytes, and 2 more for each item.
constexpr size_t kMostListedToCertify = 4'000'000;
constexpr double kMostListedInsteadOfDrawn = 1'000'000;
constexpr int64_t kFirstDraws = 4096;
constexpr int64_t kDrawsPerCheck = 1024;
// What the caller is taken to spend in one world. Timing it would make the answers vary.
constexpr double kWorkPerWorld = 1000;
// A sweep that would need over 16 times the cap on draws stops at a 16th of the cap.
constexpr double kHopeless = 16;

}  // namespace

WorldSweep::WorldSweep(const Settings& settings, Quantity quantity)
    : settings_(settings),
      quantity_(quantity),
      most_listed_(must_certify(settings.solver) ? kMostListedToCertify : kMostWorldsAlwaysListed) {
  // Under a solver that estimates, only a value that reads no session is exact.
  if (entry_of(settings.solver).role == SolverRole::kEstimates) most_listed_ = 0;
}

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
  has_new_session_ = is_listing_;
  return sessions_.size() - 1;
}

int WorldSweep::place(size_t session_number, Position item) {
  Session& session = sessions_[session_number];
  if (is_listing_ && session.list) return session.list->places[session.listed][item];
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

void WorldSweep::restart() {
  has_new_session_ = has_value_ = false;
  is_listing_ = std::ranges::all_of(
      sessions_, [](const Session& session) { return session.list.has_value(); });
  // A fixed order of the factors keeps the last digit of each world's probability the same.
  by_stream_.clear();
  for (Session& session : sessions_) by_stream_.push_back(&session);
  std::ranges::sort(by_stream_, {}, &Session::stream);
  for (Session& session : sessions_) session.listed = 0;
  weighted_values_ = {};
  weights_ = {};
  draws_ = hits_ = 0;
  mean_ = {};
  not_finite_ = 0;
}

std::optional<WorldMean> WorldSweep::record(std::optional<double> value) {
  poll_for_cancel();
  if (has_new_session_) {
    restart();
    return std::nullopt;
  }
  has_value_ |= value.has_value();
  return is_listing_ ? record_listed(value) : record_drawn(value);
}

std::optional<WorldMean> WorldSweep::record_listed(std::optional<double> value) {
  double weight = 1;
  for (const Session* session : by_stream_)
    weight *= session->list.value().probabilities[session->listed];
  weights_.add(weight);
  // An infinite value decides the mean, even in a world whose weight has underflowed.
  if (value && *value != 0)
    weighted_values_.add_product(std::isfinite(*value) ? weight : 1, *value);
  for (Session* session : by_stream_) {
    if (++session->listed < session->list.value().count()) return std::nullopt;
    session->listed = 0;
  }
  // The weights miss 1 by rounding. Dividing by them makes a certain condition come out as 1.
  const auto mean = static_cast<double>(weighted_values_.wide_value() / weights_.wide_value());
  return WorldMean{Estimate::exact(mean), !has_value_};
}

std::optional<WorldMean> WorldSweep::record_drawn(std::optional<double> value) {
  const double number = value.value_or(0);
  const bool is_finite = std::isfinite(number);
  mean_.add(is_finite ? number : 0);
  not_finite_ += is_finite ? 0 : number;
  hits_ += number != 0 ? 1 : 0;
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
  if (draws_ == kFirstDraws && lists_instead(draws_needed)) return std::nullopt;
  const double most = most_draws();
  const bool gives_up = draws >= (draws_needed > kHopeless * most ? most / kHopeless : most);
  if (draws_needed > draws && !gives_up) return std::nullopt;
  return WorldMean{estimate, !has_value_};
}

bool WorldSweep::lists_instead(double draws_needed) {
  const auto affordable =
      static_cast<size_t>(std::min({draws_needed, most_draws(), kMostListedInsteadOfDrawn}));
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

double WorldSweep::most_draws() const {
  double work = kWorkPerWorld;
  for (const Session& session : sessions_)
    work += session.sampler ? session.sampler->work_per_batch() / kLanes : 0;
  return sampling_work_limit(settings_) / work;
}

}  // namespace rimppd
