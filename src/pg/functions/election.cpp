#include "core/outcome/election.h"

#include <set>
#include "core/stored/parsed_mixture.h"
#include "pg/datum.h"
#include "pg/functions/aggregate.h"
#include "pg/report.h"
#include "pg/settings.h"
#include "pg/types/model_datum.h"

namespace rimppd::pg {
namespace {

// Scores are counted in doubles, which must tell every two totals apart.
constexpr int64 kMostVoters = 100'000'000'000;

// What a distinct model takes at the end, beside its key.
constexpr size_t kBlocBytes = 300;

struct Poll {
  struct Entry {
    std::shared_ptr<const ParsedMixture> mixture;
    size_t length;  // of the model's bytes, which end its key
    int64 voters;
  };

  std::optional<Rule> rule;
  std::set<const ParsedMixture*> mixtures;  // those that mixture_bytes counts
  size_t mixture_bytes = 0;
  SequenceTable<char> keys;
  std::vector<Entry> entries;
  int64 total = 0;
  WorkMemCharge charge;
};

Rule rule_arg(FunctionCallInfo fcinfo) {
  if (PG_ARGISNULL(2)) throw Error(Cause::kNullValue, "the rule of an election cannot be NULL");
  const Datum rule = PG_GETARG_DATUM(2);
  const bool is_named = pg_call([&] { return get_fn_expr_argtype(fcinfo->flinfo, 2); }) == TEXTOID;
  if (is_named && !bytes_of(rule).starts_with('{')) return Rule::named(bytes_of(rule));
  // An untyped array literal arrives as text.
  const Datum points = !is_named ? rule : pg_call([&] {
    return OidInputFunctionCall(F_ARRAY_IN, TextDatumGetCString(rule), FLOAT8OID, -1);
  });
  return Rule::of_points(numbers_in(points, "the rule's points"));
}

// A row without a number of voters is skipped, as one without a weight is.
int64 voters_arg(FunctionCallInfo fcinfo) {
  if (PG_NARGS() < 4) return 1;
  const double voters = PG_ARGISNULL(3) ? 0 : PG_GETARG_FLOAT8(3);
  if (voters >= 0 && voters == std::floor(voters) && voters <= kMostVoters)
    return static_cast<int64>(voters);
  throw Error(
      Cause::kInvalidValue,
      "the number of voters must be a whole number from 0 to 1e11, not " + number_text(voters));
}

}  // namespace

RIMPPD_FUNCTION(rimppd_election_step) {
  auto* poll = owned_state<Poll>(fcinfo);
  Rule rule = rule_arg(fcinfo);
  if (poll->rule && poll->rule != rule)
    throw Error(Cause::kInvalidValue, "all the rows of an election must have the same rule",
                "Put the rule in GROUP BY.");
  poll->rule = std::move(rule);
  const int64 voters = voters_arg(fcinfo);
  if (PG_ARGISNULL(1) || (PG_NARGS() > 3 && PG_ARGISNULL(3))) PG_RETURN_POINTER(poll);
  check_limit(poll->total += voters, kMostVoters, "voters in an election");
  const ModelView model = shared_model_arg(fcinfo, 1);
  const auto [number, is_new] = poll->keys.add(key_of(model));
  if (is_new) {
    poll->entries.push_back({model.mixture, model.bytes.size(), 0});
    if (model.mixture && poll->mixtures.insert(model.mixture.get()).second)
      poll->mixture_bytes += model.mixture->bytes();
    const size_t bytes =
        sizeof *poll + poll->keys.bytes() + poll->mixture_bytes + kBlocBytes * poll->entries.size();
    if (bytes > 4 * store_bytes()) throw_memory_limit("the election");
    poll->charge.grow_to(fcinfo, bytes);
  }
  poll->entries[number].voters += voters;
  PG_RETURN_POINTER(poll);
}

RIMPPD_FUNCTION(rimppd_election_final) {
  const auto* poll = state_arg<Poll>(fcinfo);
  if (poll == nullptr || poll->total == 0) PG_RETURN_NULL();
  std::vector<std::pair<ModelView, int64_t>> models;
  for (const auto& [mixture, length, voters] : poll->entries) {
    const auto bytes = poll->keys[models.size()].last(length);
    models.emplace_back(ModelView{mixture, {bytes.data(), length}}, voters);
  }
  const Settings settings = solver_settings();
  const Oid type = result_element_type(fcinfo);
  std::vector<Datum> rows;
  EstimateReport report;
  for (const auto& [item, score, win] :
       elect(Electorate(std::move(models), 2 * store_bytes()), poll->rule.value(), settings)) {
    std::array values{bytes_datum(item), Float8GetDatum(score ? report.add(*score) : 0),
                      Float8GetDatum(report.add(win.estimate(), ErrorScale::kAbsolute)),
                      Float8GetDatum(win.low), Float8GetDatum(win.high)};
    std::array nulls{false, !score, false, false, false};
    rows.push_back(row_datum(type, values, nulls));
  }
  report.send();
  return array_datum(rows, type);
}

}  // namespace rimppd::pg
