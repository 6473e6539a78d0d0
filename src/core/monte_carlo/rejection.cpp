// Plain sampling: draw rankings and count those in which the event holds.
#include "core/exact/top_down.h"
#include "core/intervals/stopping.h"
#include "core/monte_carlo/rejection_sampler.h"
#include "core/monte_carlo/solvers.h"

namespace rimppd {
namespace {

constexpr int kDrawsBetweenChecks = 256;

}  // namespace

Answer solve_rejection(const Request& request, const Settings& settings, Effort& effort) {
  RejectionSampler sampler(request, random_stream(request, settings, 0));
  const double work_limit = std::min(effort.left(), sampling_work_limit(settings));
  const Answer answer =
      sample_proportion(kDrawsBetweenChecks, work_limit / sampler.work_per_draw(), settings,
                        [&] { return sampler.draw(kDrawsBetweenChecks); });
  if (answer.probability > 0) return answer;
  return estimated(0, {0, answer.high}, first_bounds(request), Solver::kRejection);
}

}  // namespace rimppd
