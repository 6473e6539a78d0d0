// fit_model and fit_check.
#include <cstring>
#include <numeric>

#include "core/fit/check.h"
#include "core/fit/selection.h"
#include "pg/datum.h"
#include "pg/functions/aggregate.h"
#include "pg/progress.h"
#include "pg/report.h"

namespace rimppd::pg {
namespace {

// Rows of an observation and a weight. Equal ones are counted, and parsed once.
class Observations {
 public:
  void add(FunctionCallInfo fcinfo, int observation, int weight_number) {
    const bool has_weight = weight_number < PG_NARGS();
    if (PG_ARGISNULL(observation) || (has_weight && PG_ARGISNULL(weight_number))) return;
    const double weight = has_weight ? PG_GETARG_FLOAT8(weight_number) : 1;
    check_weight(weight);
    if (weight == 0) return;
    key_ = bytes_of(PG_GETARG_DATUM(observation));
    key_.append(reinterpret_cast<const char*>(&weight), sizeof weight);
    const auto [row, is_new] = rows_.add(key_);
    counts_.resize(rows_.size());
    counts_[row]++;
    if (is_new && rows_.bytes() > solver_settings().memory_limit) throw_memory_limit("the fit");
    charge_.grow_to(fcinfo, rows_.bytes() + counts_.capacity() * sizeof(double));
  }

  enum class Order : uint8_t { kAsAdded, kByBytes };

  // Calls visit(evidence, weight, rows).
  template <class Visit>
  void for_each(Order wanted, Visit visit) const {
    const auto key = [&](uint32_t row) {
      return std::string_view(rows_[row].data(), rows_[row].size());
    };
    std::vector<uint32_t> order(rows_.size());
    std::iota(order.begin(), order.end(), 0);
    if (wanted == Order::kByBytes) std::ranges::sort(order, {}, key);
    for (const uint32_t row : order) {
      poll_for_cancel();
      double weight = 0;
      const std::string_view stored = key(row).substr(0, key(row).size() - sizeof weight);
      std::memcpy(&weight, stored.data() + stored.size(), sizeof weight);
      visit(Observation(stored), weight, counts_[row]);
    }
  }

 private:
  SequenceTable<char> rows_;
  std::vector<double> counts_;
  std::string key_;
  WorkMemCharge charge_;
};

struct FitState {
  std::optional<Family> family;
  std::optional<int> components;
  Observations observations{};
};

struct CheckState {
  std::string model;
  WorkMemCharge model_charge;
  Observations observations;
};

// An observation that is not made of tiers counts as its duels, each by itself.
void add_to_sample(const Observation& observation, double weight, double rows,
                   SampleBuilder& sample) {
  for (const std::string& name : observation.names()) sample.declare(name);
  for (const auto& [tiers, others_are_below] : observation.statements()) {
    StatedRanking stated{{}, {}, others_are_below ? Unlisted::kBelow : Unlisted::kUnknown};
    for (size_t tier = 0; tier < tiers.size(); tier++) {
      stated.items.insert(stated.items.end(), tiers[tier].begin(), tiers[tier].end());
      stated.ranks.resize(stated.items.size(), static_cast<double>(tier));
    }
    sample.add(stated, weight, rows);
  }
}

MemoryContext context_of(FunctionCallInfo fcinfo) {
  return pg_call([&] { return aggregate_context(fcinfo); });
}

}  // namespace

// The arguments are: state, observation, [family, [components, [weight]]].
RIMPPD_FUNCTION(rimppd_fit_model_step) {
  const auto is_given = [&](int number) { return number < PG_NARGS() && !PG_ARGISNULL(number); };
  const std::optional<Family> family =
      is_given(2) ? family_named(bytes_of(PG_GETARG_DATUM(2))) : std::nullopt;
  const std::optional<int> components =
      is_given(3) ? std::optional(PG_GETARG_INT32(3)) : std::nullopt;
  if (components.value_or(1) < 1) {
    throw Error(Cause::kInvalidValue,
                "the number of components must be positive, not " + std::to_string(*components));
  }
  check_limit(components.value_or(1), kMaxComponents, "components");
  auto* state = state_arg<FitState>(fcinfo);
  if (state == nullptr)
    state = make_owned<FitState>(context_of(fcinfo), FitState{family, components});
  if (family != state->family || components != state->components) {
    throw Error(Cause::kInvalidValue,
                "the family and the number of components must be the same in every row");
  }
  state->observations.add(fcinfo, 1, 4);
  PG_RETURN_POINTER(state);
}

RIMPPD_FUNCTION(rimppd_fit_model_final) {
  const auto* state = state_arg<FitState>(fcinfo);
  if (state == nullptr) PG_RETURN_NULL();
  const Settings settings = solver_settings();
  const MemoryCeiling ceiling(settings.memory_limit);
  SampleBuilder sample(settings.memory_limit);
  // A sample finds an order of its own.
  state->observations.for_each(Observations::Order::kAsAdded,
                               [&](const Observation& observation, double weight, double rows) {
                                 add_to_sample(observation, weight, rows, sample);
                               });
  if (sample.is_empty()) PG_RETURN_NULL();
  return bytes_datum(
      fit_model(sample.build(), state->family, state->components, settings.seed, fit_progress()));
}

// The arguments are: state, model, observation, [weight].
RIMPPD_FUNCTION(rimppd_fit_check_step) {
  auto* state = state_arg<CheckState>(fcinfo);
  if (state == nullptr) state = make_owned<CheckState>(context_of(fcinfo));
  if (PG_ARGISNULL(1)) PG_RETURN_POINTER(state);
  const std::string_view model = bytes_of(PG_GETARG_DATUM(1));
  if (state->model.empty()) state->model = model;
  state->model_charge.grow_to(fcinfo, state->model.size());
  if (state->model != model)
    throw Error(Cause::kInvalidValue, "all the rows of fit_check must have the same model",
                "Put what tells the models apart in GROUP BY.");
  state->observations.add(fcinfo, 2, 3);
  PG_RETURN_POINTER(state);
}

RIMPPD_FUNCTION(rimppd_fit_check_final) {
  const auto* state = state_arg<CheckState>(fcinfo);
  if (state == nullptr || state->model.empty()) PG_RETURN_NULL();
  const Settings settings = solver_settings();
  const MemoryCeiling ceiling(settings.memory_limit);
  const Model model(state->model);
  FitCheck check(model);
  state->observations.for_each(Observations::Order::kByBytes,
                               [&](const Observation& observation, double weight, double rows) {
                                 check.add(observation, weight * rows);
                               });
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
