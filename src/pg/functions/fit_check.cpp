// The aggregate fit_check(model, observation [, weight]). Its step only collects the rows, and its
// final function passes them to core/fit/check.h.
#include <cstring>
#include <map>

#include "core/fit/check.h"
#include "pg/functions/aggregate.h"
#include "pg/report.h"
#include "pg/settings.h"
#include "pg/types/ranking_args.h"

namespace rimppd::pg {
namespace {

// This is roughly the memory that a node of CheckState::rows takes, besides its key.
constexpr size_t kBytesPerRow = 100;

struct CheckState {
  std::string model;
  // How often each distinct row came. The key is the stored observation, followed by the bytes of
  // the weight. The rows are checked in the map's order, so their own order changes no digit.
  std::map<std::string, double> rows;
  size_t row_bytes = 0;
  WorkMemCharge charge;
};

}  // namespace

// The arguments are: state, model, observation, [weight].
RIMPPD_FUNCTION(rimppd_fit_check_step) {
  auto* state = owned_state<CheckState>(fcinfo);
  if (PG_ARGISNULL(1)) PG_RETURN_POINTER(state);
  const std::string_view model = bytes_of(PG_GETARG_DATUM(1));
  if (state->model.empty()) state->model = model;
  if (state->model != model)
    throw Error(Cause::kInvalidValue, "all the rows of fit_check must have the same model",
                "Put what tells the models apart in GROUP BY.");
  if (const double weight = PG_ARGISNULL(2) ? 0 : weight_arg(fcinfo, 3); weight > 0) {
    std::string key(bytes_of(PG_GETARG_DATUM(2)));
    key.append(reinterpret_cast<const char*>(&weight), sizeof weight);
    if (state->rows[key]++ == 0) state->row_bytes += kBytesPerRow + key.size();
    if (state->row_bytes > solver_settings().memory_limit) throw_memory_limit("the fit");
  }
  state->charge.grow_to(fcinfo, state->model.size() + state->row_bytes);
  PG_RETURN_POINTER(state);
}

// Returns an array of (kind, item, before, predicted, observed, weight).
RIMPPD_FUNCTION(rimppd_fit_check_final) {
  const auto* state = state_arg<CheckState>(fcinfo);
  if (state == nullptr || state->model.empty()) PG_RETURN_NULL();
  const Settings settings = solver_settings();
  const MemoryCeiling ceiling(settings.memory_limit);
  const Model model(state->model);
  FitCheck check(model);
  for (const auto& [key, count] : state->rows) {
    double weight = 0;
    const std::string_view stored(key.data(), key.size() - sizeof weight);
    std::memcpy(&weight, &key[stored.size()], sizeof weight);
    check.add(Observation(stored), weight * count);
  }
  const Oid type = result_element_type(fcinfo);
  std::vector<Datum> rows;
  EstimateReport report;
  for (const auto& [item, before, predicted, observed, weight] : check.shares(settings)) {
    std::array values{bytes_datum(before ? "pair" : "first"),
                      bytes_datum(model.items()[item]),
                      bytes_datum(model.items()[before.value_or(0)]),
                      Float8GetDatum(report.add(predicted, ErrorScale::kAbsolute)),
                      Float8GetDatum(observed),
                      Float8GetDatum(weight)};
    std::array nulls{false, false, !before, false, false, false};
    rows.push_back(row_datum(type, values, nulls));
  }
  report.send();
  return array_datum(rows, type);
}

}  // namespace rimppd::pg
