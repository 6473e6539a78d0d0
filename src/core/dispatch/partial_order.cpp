// Solver partial_order: exact if the order leaves few ways open, and otherwise sampled.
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

// About what sampling would cost instead.
constexpr double kDownSetBudget = 1e8;
// Fewer runs than this gave intervals that were too narrow, in the samplers' unit tests.
constexpr double kFewestRuns = 64;
constexpr int kMostBlocks = 64;

int count_items(const PartialOrder& order) {
  return static_cast<int>(items_of(order.pairs).size());
}

}  // namespace

std::optional<Answer> try_down_sets(const Request& request, Effort& effort) {
  const auto order = attempt([&] { return partial_order_of(request.event); });
  if (!order) return std::nullopt;
  const int size = request.model.size();
  const double budget = std::min(kDownSetBudget, effort.left());
  if (std::ldexp(20.0 * size * count_items(*order), std::min(size - count_items(*order), 64)) >
      budget) {
    return std::nullopt;
  }
  Effort part(budget);
  const auto log =
      attempt([&] { return log_probability_by_down_sets(request.model, *order, part); });
  effort.charge(part);
  if (!log) return std::nullopt;
  const double probability = std::exp(*log);
  // Only a cycle or an impossible slot gives a true 0, but underflow looks the same.
  return certified({probability, std::max(probability, kUnderflow)}, Solver::kPartialOrder);
}

// A run's relative variance grows with the items of the order, and falls with the particles.
Answer sample_partial_order(const Request& request, const Settings& settings, Effort& effort) {
  PartialOrder order = partial_order_of(request.event);
  if (!order.close()) return certified({0, 0}, Solver::kPartialOrder);
  const auto particles = particles_for(request.model, order.pairs,
                                       std::clamp(count_items(order) / 2, 1, kMostBlocks), false);
  Random random = random_stream(request, settings, 4);
  const double work_limit = std::min(effort.left(), sampling_work_limit(settings));
  RunningMean mean;
  sample_until_narrow(
      mean, {settings.sampling_error, kFewestRuns, 2, true},
      [&] { mean.add(std::exp(particles->run(random))); },
      [&] { return mean.count() * particles->work_per_run() < work_limit; });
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
