// Solver `partial_order`: the probability that some pairs of items all stand in order, under a
// Mallows or a repeated insertion model.
//
// If the order mentions nearly all the items, a dynamic programme over its down-sets (the sets of
// items that can come first) is exact. Otherwise the answer is the mean of independent runs of a
// particle sampler. Every particle keeps the order, so each run is an unbiased estimate however
// rare the order is.
#include "core/pattern/partial_order.h"

#include <cmath>

#include "core/conditioned/particles.h"
#include "core/dispatch/automatic.h"
#include "core/exact/down_sets.h"
#include "core/exact/top_down.h"
#include "core/intervals/stopping.h"
#include "core/support/attempt.h"

namespace rimppd {
namespace {

// These are judgements. The exact method may spend about what sampling would cost instead.
constexpr double kDownSetBudget = 1e8;
// The runs are skewed, so the interval from fewer than this many may be too narrow.
constexpr double kFewestRuns = 64;
// A run has at most this many blocks of kLanes particles.
constexpr int kMostBlocks = 64;

int count_items(const PartialOrder& order) {
  return static_cast<int>(items_of(order.pairs).size());
}

}  // namespace

std::optional<Answer> try_down_sets(const Request& request, Effort& effort) {
  const auto order = attempt([&] { return partial_order_of(request.event); });
  if (!order) return std::nullopt;
  const int size = request.model.size();
  const int ordered = count_items(*order);
  // Each item that the order leaves free doubles the down-sets.
  const double predicted_work = std::ldexp(20.0 * size * ordered, std::min(size - ordered, 64));
  Effort allowance(std::min(kDownSetBudget, effort.left()));
  if (predicted_work > allowance.left()) return std::nullopt;
  const auto log_probability =
      attempt([&] { return log_probability_by_down_sets(request.model, *order, allowance); });
  effort.charge(allowance);
  if (!log_probability) return std::nullopt;
  const double probability = std::exp(*log_probability);
  // Underflow looks the same as an impossible order, so the upper end stays above 0.
  return certified({probability, std::max(probability, kUnderflow)}, Solver::kPartialOrder);
}

Answer sample_partial_order(const Request& request, const Settings& settings, Effort& effort) {
  PartialOrder order = partial_order_of(request.event);
  if (!order.close()) return certified({0, 0}, Solver::kPartialOrder);
  // A run's relative variance grows with the order's items, so a longer order gets more particles.
  const auto particles = particles_for(request.model, order.pairs,
                                       std::clamp(count_items(order) / 2, 1, kMostBlocks), false);
  Random random = random_stream(request, settings, /*purpose=*/4);
  const double work_limit = std::min(effort.left(), sampling_work_limit(settings));
  RunningMean mean;
  sample_until_narrow(
      mean, {settings.sampling_error, kFewestRuns, 2, true},
      [&] { mean.add(std::exp(particles->run(random))); },
      [&] { return mean.count() * particles->work_per_run() < work_limit; });
  // Unsteady runs say nothing about their own error. Only the certain bounds are reported then.
  const bool is_steady = mean.count() >= kFewestRuns && mean.is_within(kLargestTrustedError);
  return estimated(
      mean.mean(),
      is_steady || mean.is_within(settings.sampling_error) ? mean.interval() : Interval{},
      first_bounds(request), Solver::kPartialOrder);
}

Answer solve_partial_order(const Request& request, const Settings& settings, Effort& effort) {
  const std::optional<Answer> exact = try_down_sets(request, effort);
  return exact ? *exact : sample_partial_order(request, settings, effort);
}

}  // namespace rimppd
