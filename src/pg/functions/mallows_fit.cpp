// The aggregates
//   mallows_fit(ranking [, weight] [, unlisted [, ranks]])
//   mallows_mixture_fit(ranking, components [, weight] [, unlisted [, ranks]])
// Their steps collect a sample, and their final functions pass that to core/fit/mallows. All the
// overloads use the same step, which tells from an argument's type whether there is a weight.
#include "core/fit/mallows/mallows_fit.h"

#include <charconv>

#include "core/support/limits.h"
#include "core/support/text.h"
#include "pg/functions/aggregate.h"
#include "pg/progress.h"
#include "pg/types/ranking_args.h"

namespace rimppd::pg {
namespace {

struct MallowsFitState {
  SampleBuilder sample{solver_settings().memory_limit};
  int components = 0;       // 0 until the first row
  bool has_weight = false;  // whether this overload takes a float8 weight
  WorkMemCharge charge;
};

// Returns the last argument as a weight, if it is text that spells a number. When a client passes a
// weight as a parameter without a type, PostgreSQL picks the overload that takes `unlisted` there.
std::optional<double> untyped_weight(FunctionCallInfo fcinfo, int number) {
  if (PG_NARGS() != number + 1 || PG_ARGISNULL(number) ||
      get_fn_expr_argtype(fcinfo->flinfo, number) != TEXTOID)
    return std::nullopt;
  const std::string_view text = trimmed(bytes_of(PG_GETARG_DATUM(number)));
  double weight = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), weight);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(weight)
                                                                  : std::nullopt;
}

// The arguments are: state, ranking, [components,] [weight,] [unlisted, [ranks]].
Datum add_row(FunctionCallInfo fcinfo, bool is_mixture) {
  const int weight_at = is_mixture ? 3 : 2;
  auto* state = owned_state<MallowsFitState>(fcinfo);
  if (PG_ARGISNULL(0))
    state->has_weight = get_fn_expr_argtype(fcinfo->flinfo, weight_at) == FLOAT8OID;
  if (is_mixture && PG_ARGISNULL(2)) {
    throw Error(Cause::kNullValue, "the number of components must not be NULL");
  }
  const int components = is_mixture ? PG_GETARG_INT32(2) : 1;
  if (components < 1 || (state->components != 0 && components != state->components)) {
    throw Error(Cause::kInvalidValue,
                "the number of components must be positive and the same in every row, not " +
                    std::to_string(components));
  }
  check_limit(components, kMaxComponents, "components");
  state->components = components;
  if (PG_ARGISNULL(1)) PG_RETURN_POINTER(state);
  const std::optional<double> untyped = untyped_weight(fcinfo, weight_at);
  const double weight = untyped             ? checked_weight(*untyped)
                        : state->has_weight ? weight_arg(fcinfo, weight_at)
                                            : 1;
  const int unlisted_at = weight_at + static_cast<int>(untyped || state->has_weight);
  if (weight > 0) state->sample.add(ballot_arg(fcinfo, 1, unlisted_at), weight);
  state->charge.grow_to(fcinfo, state->sample.bytes());
  PG_RETURN_POINTER(state);
}

// Runs the fit, and returns the weight and the model of each component. It returns none if no row
// had a ranking.
std::vector<std::array<Datum, 2>> fitted_components(FunctionCallInfo fcinfo) {
  const auto* state = state_arg<MallowsFitState>(fcinfo);
  if (state == nullptr || state->sample.is_empty()) return {};
  const Settings settings = solver_settings();
  const MemoryCeiling ceiling(settings.memory_limit);
  const Sample sample = state->sample.build();
  std::vector<std::array<Datum, 2>> components;
  for (const MallowsComponent& component :
       fit_mallows_mixture(sample, state->components, settings.seed, fit_progress())) {
    ModelSpec spec{ModelKind::kMallows, {}, {component.phi}};
    for (const Position item : component.centre) spec.items.push_back(sample.names[item]);
    components.push_back(
        {Float8GetDatum(std::min(component.weight, 1.0)), bytes_datum(store_model(spec))});
  }
  return components;
}

}  // namespace

RIMPPD_FUNCTION(rimppd_fit_step) { return add_row(fcinfo, false); }
RIMPPD_FUNCTION(rimppd_mixture_step) { return add_row(fcinfo, true); }

RIMPPD_FUNCTION(rimppd_fit_final) {
  const auto components = fitted_components(fcinfo);
  if (components.empty()) PG_RETURN_NULL();
  return components[0][1];
}

RIMPPD_FUNCTION(rimppd_mixture_final) {
  const Oid type = result_element_type(fcinfo);
  std::vector<Datum> rows;
  std::array<bool, 2> nulls{};
  for (auto& component : fitted_components(fcinfo))
    rows.push_back(row_datum(type, component, nulls));
  if (rows.empty()) PG_RETURN_NULL();
  return array_datum(rows, type);
}

}  // namespace rimppd::pg
