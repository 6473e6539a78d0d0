#include "core/conditioned/particles.h"

#include <cmath>
#include <numeric>

#include "core/conditioned/insertion_particles.h"
#include "core/conditioned/luce_particles.h"
#include "core/conditioned/planting.h"

namespace rimppd {
namespace {

constexpr double kLikelyOrder = 0.05;
constexpr int kTrialRuns = 8;

// Of two unbiased estimates, the worse one is typically the lower: it makes up by rare large
// values.
double typical_log_estimate(Particles& particles, int runs) {
  Random random(0);
  double sum = 0;
  for (int run = 0; run < runs; run++) sum += particles.run(random);
  return sum / runs;
}

}  // namespace

double effective_count_of(std::span<const double> weights) {
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  return sum * sum / std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0);
}

std::unique_ptr<Particles> particles_for(const Distribution& model, const std::vector<Edge>& order,
                                         int blocks, bool keeps_rankings) {
  if (model.has_worths()) return luce_particles(model.as<PlackettLuce>(), order, blocks * kLanes);
  const auto insertion = [&] {
    return std::make_unique<InsertionParticles>(model, PartialOrder{order}, blocks, keeps_rankings);
  };
  if (!model.has_phi()) return insertion();
  // No weight of `insertion` exceeds 1, so it cannot overlook much of a likely order.
  InsertionParticles pilot(model, PartialOrder{order}, 1);
  if (typical_log_estimate(pilot, 1) > std::log(kLikelyOrder)) return insertion();
  auto [planting, has_even_weights] =
      try_planting(model.as<Mallows>(), order, blocks, keeps_rankings);
  if (!planting) return insertion();
  if (has_even_weights ||
      typical_log_estimate(*planting, kTrialRuns) > typical_log_estimate(*insertion(), kTrialRuns))
    return std::move(planting);
  return insertion();
}

}  // namespace rimppd
