// One ranking under a mixture: its likelihood, and which component it belongs to.
#include "core/dispatch/likelihood.h"
#include "core/fit/likelihood.h"
#include "pg/functions/rankings.h"
#include "pg/report.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

constexpr double kMostExactWork = 2e6;

// The arguments are: mixture, ranking, unlisted, ranks. The components may differ in their items.
std::optional<Posterior> posterior_of(FunctionCallInfo fcinfo, Wanted wanted) {
  if (PG_ARGISNULL(0) || PG_ARGISNULL(1)) return std::nullopt;
  const StatedRanking stated = stated_ranking(fcinfo, 1, 2);
  std::vector<Part> parts;
  for (const auto& [weight, stored] : components_in(PG_GETARG_DATUM(0))) {
    const Model model(stored);
    Observation observation(positions_among(model.items(), "the mixture", stated.items),
                            stated.ranks);
    observation.settle_unlisted(stated.unlisted, model.items());
    const Ranking centre = identity_ranking(model.size());
    const bool is_cheap = observation.size() == model.size() ||
                          Likelihood::exact_work(observation, model.size()) <= kMostExactWork;
    std::optional<Part> part =
        is_cheap ? std::nullopt
                 : part_given(model.distribution(), centre, observation.condition(model.size()));
    if (!part) {
      const double log_likelihood =
          observation.tiers.size() < 2
              ? 0
              : Likelihood(centre, model.parameters()[0]).log_exact(observation);
      part = Part{log_likelihood, {}, Mallows{1, 0}, {}, {}};
    }
    part->weight += std::log(weight);
    parts.push_back(std::move(*part));
  }
  return rimppd::posterior_of(parts, solver_settings(), wanted);
}

}  // namespace

RIMPPD_FUNCTION(rimppd_mixture_log_likelihood) {
  const std::optional<Posterior> posterior = posterior_of(fcinfo, Wanted::kLikelihood);
  if (!posterior) PG_RETURN_NULL();
  PG_RETURN_FLOAT8(reported(posterior->likelihood_estimate()));
}

RIMPPD_FUNCTION(rimppd_mixture_posterior) {
  const std::optional<Posterior> posterior = posterior_of(fcinfo, Wanted::kShares);
  if (!posterior || std::isinf(posterior->log_likelihood)) PG_RETURN_NULL();
  std::vector<Datum> shares;
  EstimateReport report;
  for (size_t i = 0; i < posterior->shares.size(); i++)
    shares.push_back(
        Float8GetDatum(report.add(posterior->share_estimate(i), ErrorScale::kAbsolute)));
  report.send();
  return array_datum(shares, FLOAT8OID);
}

RIMPPD_FUNCTION(rimppd_mixture_component) {
  const std::optional<Posterior> posterior = posterior_of(fcinfo, Wanted::kLikelihood);
  if (!posterior || std::isinf(posterior->log_likelihood)) PG_RETURN_NULL();
  reported(posterior->likelihood_estimate());
  const auto index = std::ranges::max_element(posterior->shares) - posterior->shares.begin();
  PG_RETURN_INT32(ARR_LBOUND(elements_of(PG_GETARG_DATUM(0)).array)[0] + static_cast<int>(index));
}

}  // namespace rimppd::pg
