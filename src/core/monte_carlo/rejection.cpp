// Solver `rejection` is plain Monte Carlo: it draws rankings, and counts the hits of the event.
#include "core/exact/top_down.h"
#include "core/intervals/stopping.h"
#include "core/monte_carlo/rejection_sampler.h"
#include "core/monte_carlo/solvers.h"

namespace rimppd {

Answer solve_rejection(const Request& request, const Settings& settings, Effort& effort) {
  // Checking the interval more often would cost time, and less often would waste draws. The number
  // is a judgement.
  constexpr int kDrawsBetweenChecks = 256;
  RejectionSampler sampler(request, random_stream(request, settings, 0));
  const double work_limit = std::min(effort.left(), sampling_work_limit(settings));
  const Answer answer =
      sample_proportion(kDrawsBetweenChecks, work_limit / sampler.work_per_draw(), settings,
                        [&] { return sampler.draw(kDrawsBetweenChecks); });
  if (answer.probability > 0) return answer;
  // The event was never seen, and the certain bounds may say more than the draws do.
  return estimated(0, {0, answer.high}, first_bounds(request), Solver::kRejection);
}

}  // namespace rimppd
