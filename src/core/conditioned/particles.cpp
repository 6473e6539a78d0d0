#include "core/conditioned/particles.h"

#include <cmath>
#include <numeric>

#include "core/conditioned/insertion_particles.h"
#include "core/conditioned/luce_particles.h"
#include "core/conditioned/planting.h"
#include "core/lanes/lanes.h"

namespace rimppd {
namespace {

// Above this probability, planting is not tried. No insertion particle weighs more than 1, so they
// cannot overlook much of so likely an order. The value is a judgement.
constexpr double kLikelyOrder = 0.05;
// More pilot runs choose between the two kinds more reliably, but delay the start. A judgement.
constexpr int kComparisonRuns = 8;

// Returns the mean logarithm of the estimates of some pilot runs. Of two unbiased estimators, the
// noisier tends to score lower, since it is usually too low and makes up for it by rare large
// values. The seed is fixed, so that the choice of particles does not depend on the caller's draws.
double mean_log_estimate(Particles& particles, int runs) {
  Random random(0);
  double sum = 0;
  for (int run = 0; run < runs; run++) sum += particles.run(random);
  return sum / runs;
}

}  // namespace

double effective_sample_size_of(std::span<const double> weights) {
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  return sum * sum / std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0);
}

// Only Mallows has a choice: between insertion, which is weak when the order runs against the
// centre, and planting, which is weak when a long order agrees with a sharp model.
std::unique_ptr<Particles> particles_for(const Distribution& model, const std::vector<Edge>& order,
                                         int blocks, bool keeps_rankings) {
  if (model.has_worths()) return luce_particles(model.as<PlackettLuce>(), order, blocks * kLanes);
  const auto insertion = [&] { return insertion_particles(model, order, blocks, keeps_rankings); };
  if (!model.has_phi()) return insertion();
  const auto pilot = insertion_particles(model, order, 1, false);
  if (mean_log_estimate(*pilot, 1) > std::log(kLikelyOrder)) return insertion();
  auto [planting, has_even_weights] =
      try_planting(model.as<Mallows>(), order, blocks, keeps_rankings);
  if (!planting) return insertion();
  if (has_even_weights || mean_log_estimate(*planting, kComparisonRuns) >
                              mean_log_estimate(*insertion(), kComparisonRuns))
    return std::move(planting);
  return insertion();
}

}  // namespace rimppd
