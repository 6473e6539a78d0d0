// The SQL functions that build a ranking_model from other models, take one apart, or give the
// likelihood of an observation under one.
#include "core/dispatch/likelihood.h"
#include "pg/report.h"
#include "pg/settings.h"
#include "pg/types/model_datum.h"
#include "pg/types/ranking_args.h"

namespace rimppd::pg {

// mixture(weights float8[], models ranking_model[])
RIMPPD_FUNCTION(rimppd_mixture) {
  const std::vector<double> weights = numbers_in(PG_GETARG_DATUM(0), "the weights");
  const std::span<Datum> models = plain_elements(PG_GETARG_DATUM(1), "the models");
  if (weights.size() != models.size()) {
    throw Error(Cause::kInvalidValue, "a mixture of " + std::to_string(models.size()) +
                                          " models has " + std::to_string(weights.size()) +
                                          " weights");
  }
  std::vector<WeightedModel> weighted_models;
  weighted_models.reserve(models.size());
  for (size_t i = 0; i < models.size(); i++)
    weighted_models.emplace_back(weights[i], bytes_of(models[i]));
  return bytes_datum(store_mixture(std::move(weighted_models)));
}

// mixture(components mallows_component[])
RIMPPD_FUNCTION(rimppd_mixture_of_components) {
  return bytes_datum(store_mixture(components_in(PG_GETARG_DATUM(0))));
}

// given(model, observation)
RIMPPD_FUNCTION(rimppd_given) {
  return shared_model_datum(given(shared_model_arg(fcinfo, 0), observation_arg(fcinfo, 1)));
}

// components(model) returns a row (weight, family, model) for each plain model within. For a
// `given`, the weights are the posterior ones, and each model that remains possible is given the
// same observation.
RIMPPD_FUNCTION(rimppd_components) {
  RowWriter rows(fcinfo);
  const Model model = model_arg(fcinfo, 0);
  const std::shared_ptr<const ParsedMixture> mixture = model.mixture();
  const std::optional<Observation> observation = model.observation();
  const Posterior posterior =
      posterior_of(*mixture, observation, solver_settings(), Wanted::kWeights);
  if (std::isinf(posterior.log_likelihood)) throw_impossible_observation();
  EstimateReport report;
  for (size_t i = 0; i < posterior.weights.size(); i++) {
    const ParsedMixture::Leaf& leaf = mixture->leaves()[i];
    std::string stored =
        leaf.observation ? store_given(leaf.stored, *leaf.observation) : std::string(leaf.stored);
    if (observation && posterior.weights[i] > 0) stored = store_given(stored, *observation);
    const char* family =
        with_kind(Model(leaf.stored).kind(), []<class Kind>() { return Kind::kName; });
    const double weight = report.add(posterior.weight_estimate(i), ErrorScale::kAbsolute);
    rows.add([&] {
      return std::array{Float8GetDatum(weight), bytes_datum(family), bytes_datum(stored)};
    });
  }
  report.send();
  return 0;
}

// log_likelihood(model, observation). An estimate is capped at 0, which noise could exceed.
RIMPPD_FUNCTION(rimppd_log_likelihood) {
  const Posterior posterior = log_likelihood(Model(shared_model_arg(fcinfo, 0)),
                                             observation_arg(fcinfo, 1), solver_settings());
  PG_RETURN_FLOAT8(std::min(reported(posterior.likelihood_estimate()), 0.0));
}

}  // namespace rimppd::pg
