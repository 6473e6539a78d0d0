// When a sampler stops: once its interval is narrow enough, or its work has run out.
#pragma once

#include <cmath>

#include "core/intervals/interval.h"

namespace rimppd {

// Returns the work after which a sampler reports what it has. That is about five seconds at an
// error of 1%, which is a judgement. Like the number of draws that is needed, it varies with the
// inverse square of the error, but by at most a factor of ten either way.
inline double sampling_work_limit(const Settings& settings) {
  constexpr double kAtOnePercent = 5e9;
  return std::min(
      settings.sampling_work,
      kAtOnePercent * std::clamp(std::pow(0.01 / settings.sampling_error, 2), 0.1, 10.0));
}

struct StoppingRule {
  double relative_error;
  // An interval from fewer draws than this may be too narrow, so it does not stop the sampling.
  double trusted_draws;
  // So many draws are made even if the work has run out.
  double required_draws;
  // A mean of 0 never reaches a relative error. With this set it stops the sampling too, which
  // suits a caller that can bound the truth in another way.
  bool stops_at_zero = false;
};

// Calls draw(), which adds one draw or more to `mean`, until the rule is met or has_work() is
// false. `mean` is a RunningMean or a HitCount.
template <class Mean, class Draw, class HasWork>
void sample_until_narrow(const Mean& mean, const StoppingRule& rule, Draw draw, HasWork has_work) {
  while (mean.count() < rule.required_draws || has_work()) {
    draw();
    if (mean.count() < rule.trusted_draws) continue;
    if (mean.is_within(rule.relative_error) || (rule.stops_at_zero && mean.mean() == 0)) return;
  }
}

// Estimates a probability by plain Monte Carlo. Each call of count_hits() makes `batch` draws, and
// returns in how many of them the event held.
template <class CountHits>
Answer sample_proportion(int batch, double most_draws, const Settings& settings,
                         CountHits count_hits) {
  // An early stop by a lucky streak biases the estimate, so this many are always drawn. The
  // number is a judgement.
  constexpr double kFewestDraws = 4096;
  HitCount counts;
  sample_until_narrow(
      counts, {settings.sampling_error, kFewestDraws, kFewestDraws},
      [&] {
        counts = {counts.hits + count_hits(), counts.draws + batch};
      },
      [&] { return counts.draws < most_draws; });
  return counts.answer();
}

}  // namespace rimppd
