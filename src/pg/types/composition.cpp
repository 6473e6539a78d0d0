// Making a ranking_model of others, and taking one apart.
#include "core/dispatch/likelihood.h"
#include "pg/functions/rankings.h"
#include "pg/report.h"
#include "pg/settings.h"
#include "pg/types/model_datum.h"

namespace rimppd::pg {

RIMPPD_FUNCTION(rimppd_mixture) {
  const std::vector<double> weights = numbers_in(PG_GETARG_DATUM(0), "the weights");
  const std::span<Datum> models = plain_elements(PG_GETARG_DATUM(1), "the models");
  if (weights.size() != models.size()) {
    throw Error(Cause::kInvalidValue, "a mixture of " + std::to_string(models.size()) +
                                          " models has " + std::to_string(weights.size()) +
                                          " weights");
  }
  std::vector<Ingredient> ingredients;
  ingredients.reserve(models.size());
  for (size_t i = 0; i < models.size(); i++)
    ingredients.emplace_back(weights[i], bytes_of(models[i]));
  return bytes_datum(store_mixture(std::move(ingredients)));
}

RIMPPD_FUNCTION(rimppd_mixture_of_components) {
  return bytes_datum(store_mixture(components_in(PG_GETARG_DATUM(0))));
}

RIMPPD_FUNCTION(rimppd_given) {
  return shared_model_datum(given(shared_model_arg(fcinfo, 0), evidence_arg(fcinfo, 1)));
}

RIMPPD_FUNCTION(rimppd_components) {
  RowWriter rows(fcinfo);
  const Model model = model_arg(fcinfo, 0);
  const std::shared_ptr<const Recipe> recipe = model.recipe();
  const std::optional<Evidence> evidence = model.evidence();
  const Posterior posterior = posterior_of(*recipe, evidence, solver_settings(), Wanted::kShares);
  if (std::isinf(posterior.log_likelihood)) throw_impossible_observation();
  EstimateReport report;
  for (size_t i = 0; i < posterior.shares.size(); i++) {
    const Recipe::Leaf& leaf = recipe->leaves()[i];
    std::string stored =
        leaf.evidence ? store_given(leaf.stored, *leaf.evidence) : std::string(leaf.stored);
    if (evidence && posterior.shares[i] > 0) stored = store_given(stored, *evidence);
    const char* family =
        with_kind(Model(leaf.stored).kind(), []<class Kind>() { return Kind::kName; });
    const double weight = report.add(posterior.share_estimate(i), ErrorScale::kAbsolute);
    rows.add([&] {
      return std::array{Float8GetDatum(weight), bytes_datum(family), bytes_datum(stored)};
    });
  }
  report.send();
  return 0;
}

RIMPPD_FUNCTION(rimppd_log_likelihood) {
  const Posterior posterior = log_likelihood(Model(shared_model_arg(fcinfo, 0)),
                                             evidence_arg(fcinfo, 1), solver_settings());
  PG_RETURN_FLOAT8(std::min(reported(posterior.likelihood_estimate()), 0.0));
}

}  // namespace rimppd::pg
