// The aggregate distribution_of_count, which the planner also puts in place of
// count_distribution(*), and the functions that read its result. That result is an array of (count,
// probability): the distribution of the number of independent sessions that hold.
#include "core/outcome/count_distribution.h"

#include "core/support/memory.h"
#include "pg/datum.h"
#include "pg/functions/aggregate.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

// The state keeps the probability of each session that is not impossible.
using Probabilities = ContextState<std::pmr::vector<double>>;

struct CountProbability {
  int64 count;
  double probability;
};

// Reads a count_probability[], and sorts it by count.
std::vector<CountProbability> entries_in(Datum distribution) {
  std::vector<CountProbability> entries;
  for (const Datum row : plain_elements(distribution, "the distribution")) {
    std::array<bool, 2> nulls{};
    const CountProbability entry = pg_call([&] {
      HeapTupleHeader fields = DatumGetHeapTupleHeader(row);
      return CountProbability{DatumGetInt64(GetAttributeByNum(fields, 1, &nulls[0])),
                              DatumGetFloat8(GetAttributeByNum(fields, 2, &nulls[1]))};
    });
    if (nulls[0] || nulls[1])
      throw Error(Cause::kNullValue, "a distribution cannot hold a NULL count or probability");
    if (!(entry.probability >= 0 && entry.probability <= 1)) {
      throw Error(Cause::kInvalidValue,
                  "a probability must be between 0 and 1, not " + number_text(entry.probability));
    }
    entries.push_back(entry);
  }
  std::ranges::stable_sort(entries, {}, &CountProbability::count);
  return entries;
}

}  // namespace

// The arguments are: state, probability.
RIMPPD_FUNCTION(rimppd_distribution_step) {
  Probabilities* state = Probabilities::of(fcinfo);
  const double probability =
      PG_ARGISNULL(1) ? 0 : pg_call([&] { return probability_arg(fcinfo, 1); });
  if (probability == 0) PG_RETURN_POINTER(state);
  std::pmr::vector<double>& values = state->contents();
  // A full vector is about to double.
  if (values.size() == values.capacity() &&
      2 * sizeof(double) * values.size() > std::min(solver_settings().memory_limit, MaxAllocSize)) {
    throw_memory_limit("count_distribution");
  }
  values.push_back(probability);
  PG_RETURN_POINTER(state);
}

RIMPPD_FUNCTION(rimppd_distribution_final) {
  auto* state = state_arg<Probabilities>(fcinfo);
  const CountDistribution counts =
      count_distribution(state != nullptr ? state->contents() : std::span<double>());
  const Oid type = result_element_type(fcinfo);
  std::vector<Datum> rows;
  for (const double probability : counts.probabilities) {
    std::array values{Int64GetDatum(counts.first + std::ssize(rows)), Float8GetDatum(probability)};
    std::array nulls{false, false};
    rows.push_back(row_datum(type, values, nulls));
  }
  return array_datum(rows, type);
}

// probability_at_least(distribution, n)
RIMPPD_FUNCTION(rimppd_probability_at_least) {
  const double least = PG_GETARG_FLOAT8(1);
  if (std::isnan(least)) throw Error(Cause::kInvalidValue, "a count cannot be NaN");
  double above = 0;
  double below = 0;
  for (const auto [count, probability] : entries_in(PG_GETARG_DATUM(0))) {
    (static_cast<double>(count) >= least ? above : below) += probability;
  }
  // Dividing by the total makes a certain count give exactly 1.
  PG_RETURN_FLOAT8(above > 0 ? above / (above + below) : 0);
}

// count_quantile(distribution, q) returns the least count whose cumulative probability reaches q,
// up to rounding. For q = 1 that is always the largest count.
RIMPPD_FUNCTION(rimppd_count_quantile) {
  constexpr double kRounding = 1e-13;
  const double quantile = PG_GETARG_FLOAT8(1);
  if (!(quantile >= 0 && quantile <= 1)) {
    throw Error(Cause::kInvalidValue,
                "a quantile must be between 0 and 1, not " + number_text(quantile));
  }
  const std::vector<CountProbability> entries = entries_in(PG_GETARG_DATUM(0));
  if (entries.empty()) PG_RETURN_NULL();
  double so_far = 0;
  for (const auto [count, probability] : entries) {
    so_far += probability;
    if (quantile < 1 && so_far >= quantile * (1 - kRounding)) PG_RETURN_INT64(count);
  }
  PG_RETURN_INT64(entries.back().count);
}

}  // namespace rimppd::pg
