// The SQL functions that look at one ballot under a mixture of Mallows models:
// - mixture_log_likelihood returns the logarithm of the ballot's probability;
// - mixture_posterior returns, for each component, the probability that the ballot came from it;
// - mixture_component returns the array subscript of the likeliest component.
// Each takes (mixture mallows_component[], ranking, unlisted, ranks).
#include "core/dispatch/likelihood.h"
#include "core/fit/mallows/mallows_likelihood.h"
#include "pg/report.h"
#include "pg/settings.h"
#include "pg/types/ranking_args.h"

namespace rimppd::pg {
namespace {

// A subset whose exact likelihood would take more work than this, some milliseconds, is left to the
// solvers, which may sample. It is a judgement that trades exactness against time per row.
constexpr double kMostExactWork = 2e6;

// Returns nothing if the mixture or the ranking is NULL. The components may differ in their items.
std::optional<Posterior> ballot_posterior(FunctionCallInfo fcinfo, Wanted wanted) {
  if (PG_ARGISNULL(0) || PG_ARGISNULL(1)) return std::nullopt;
  const Ballot ballot = ballot_arg(fcinfo, 1, 2);
  std::vector<Component> components;
  for (const auto& [weight, stored] : components_in(PG_GETARG_DATUM(0))) {
    const Model model(stored);
    Tiers tiers(positions_among(model.items(), "the mixture", ballot.items), ballot.sizes);
    tiers.settle_unlisted(ballot.unlisted, model.items());
    const Ranking centre = identity_ranking(model.size());
    const bool is_cheap = tiers.size() == model.size() ||
                          MallowsLikelihood::exact_work(tiers, model.size()) <= kMostExactWork;
    // A component without an order contributes just its weight, so its model is a dummy.
    Component component{0, {}, Mallows{1, 0}, {}, {}};
    if (is_cheap) {
      if (tiers.sizes.size() > 1)
        component.weight = MallowsLikelihood(centre, model.parameters()[0]).log_exact(tiers);
    } else if (auto possible =
                   component_given(model.distribution(), centre, tiers.condition(model.size()))) {
      component = std::move(*possible);
    } else {
      component.weight = -std::numeric_limits<double>::infinity();
    }
    component.weight += std::log(weight);
    components.push_back(std::move(component));
  }
  return posterior_of(components, solver_settings(), wanted);
}

}  // namespace

RIMPPD_FUNCTION(rimppd_mixture_log_likelihood) {
  const std::optional<Posterior> posterior = ballot_posterior(fcinfo, Wanted::kLikelihood);
  if (!posterior) PG_RETURN_NULL();
  PG_RETURN_FLOAT8(reported(posterior->likelihood_estimate()));
}

RIMPPD_FUNCTION(rimppd_mixture_posterior) {
  const std::optional<Posterior> posterior = ballot_posterior(fcinfo, Wanted::kWeights);
  if (!posterior || std::isinf(posterior->log_likelihood)) PG_RETURN_NULL();
  std::vector<Datum> weights;
  EstimateReport report;
  for (size_t i = 0; i < posterior->weights.size(); i++)
    weights.push_back(
        Float8GetDatum(report.add(posterior->weight_estimate(i), ErrorScale::kAbsolute)));
  report.send();
  return array_datum(weights, FLOAT8OID);
}

RIMPPD_FUNCTION(rimppd_mixture_component) {
  const std::optional<Posterior> posterior = ballot_posterior(fcinfo, Wanted::kLikelihood);
  if (!posterior || std::isinf(posterior->log_likelihood)) PG_RETURN_NULL();
  // This sends the NOTICE if the choice rests on an estimate.
  reported(posterior->likelihood_estimate());
  const auto index = std::ranges::max_element(posterior->weights) - posterior->weights.begin();
  PG_RETURN_INT32(ARR_LBOUND(elements_of(PG_GETARG_DATUM(0)).array)[0] + static_cast<int>(index));
}

}  // namespace rimppd::pg
