// Plain sampling: draw rankings and count those in which the event holds.
#include <cmath>

#include "core/exact/top_down.h"
#include "core/sampling/batch_sampler.h"
#include "core/sampling/estimate.h"
#include "core/sampling/solvers.h"

namespace rimppd {
namespace {

constexpr double kFewestDraws = 4096;

// Wilson's interval, with the continuity correction that keeps its coverage near 0 and 1.
Interval binomial_interval(double hits, double draws) {
  const auto end = [&](double count, double side) {
    const double z = kNormalQuantile;
    const double spread = z * std::sqrt(count * (draws - count) / draws + z * z / 4);
    return (count + z * z / 2 + side * spread) / (draws + z * z);
  };
  return {hits == 0 ? 0 : end(hits - 0.5, -1), hits == draws ? 1 : end(hits + 0.5, 1)};
}

}  // namespace

Answer solve_rejection(const Request& request, const Settings& settings, Effort& whole) {
  BatchSampler sampler(request, random_stream(request, settings, 0));
  const double work_limit = std::min(whole.left(), sampling_work_limit(settings));
  Effort effort;
  double hits = 0;
  double draws = 0;
  Answer answer;
  do {
    hits += sampler.draw();
    draws += BatchSampler::kLanes;
    effort.spend(sampler.work_per_batch());
    answer = estimated(hits / draws, binomial_interval(hits, draws), {}, Solver::kRejection);
  } while (draws < kFewestDraws ||
           (answer.relative_error() > settings.sampling_error && effort.spent() < work_limit));
  if (hits > 0) return answer;
  return estimated(0, {0, answer.high}, first_bounds(request), Solver::kRejection);
}

}  // namespace rimppd
