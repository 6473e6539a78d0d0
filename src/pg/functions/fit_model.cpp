// The aggregate fit_model(observation [, family [, components [, weight]]]). Its step collects a
// sample, and its final function passes that to core/fit/selection.h.
#include "core/fit/selection.h"
#include "pg/datum.h"
#include "pg/functions/aggregate.h"
#include "pg/progress.h"
#include "pg/types/ranking_args.h"

namespace rimppd::pg {
namespace {

struct FitState {
  std::optional<Family> family;
  std::optional<int> components;
  SampleBuilder sample{solver_settings().memory_limit};
  WorkMemCharge charge;
};

}  // namespace

// The arguments are: state, observation, [family, [components, [weight]]].
RIMPPD_FUNCTION(rimppd_fit_model_step) {
  const std::optional<Family> family =
      has_arg(fcinfo, 2) ? family_named(bytes_of(PG_GETARG_DATUM(2))) : std::nullopt;
  const std::optional<int> components =
      has_arg(fcinfo, 3) ? std::optional(PG_GETARG_INT32(3)) : std::nullopt;
  if (components.value_or(1) < 1) {
    throw Error(Cause::kInvalidValue,
                "the number of components must be positive, not " + std::to_string(*components));
  }
  check_limit(components.value_or(1), kMaxComponents, "components");
  auto* state = owned_state<FitState>(fcinfo);
  // The first row sets the options, and every other row must repeat them.
  if (PG_ARGISNULL(0)) std::tie(state->family, state->components) = std::tie(family, components);
  if (family != state->family || components != state->components) {
    throw Error(Cause::kInvalidValue,
                "the family and the number of components must be the same in every row");
  }
  const double weight = PG_ARGISNULL(1) ? 0 : weight_arg(fcinfo, 4);
  if (weight > 0) state->sample.add_observation(bytes_of(PG_GETARG_DATUM(1)), weight);
  state->charge.grow_to(fcinfo, state->sample.bytes());
  PG_RETURN_POINTER(state);
}

RIMPPD_FUNCTION(rimppd_fit_model_final) {
  const auto* state = state_arg<FitState>(fcinfo);
  if (state == nullptr || state->sample.is_empty()) PG_RETURN_NULL();
  const Settings settings = solver_settings();
  const MemoryCeiling ceiling(settings.memory_limit);
  return bytes_datum(fit_model(state->sample.build(), state->family, state->components,
                               settings.seed, fit_progress()));
}

}  // namespace rimppd::pg
