// The aggregate election(model, rule [, voters]). Its step adds up the voters of each distinct
// model, which form a *bloc*, and its final function has core/outcome/election.h hold the election.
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

// This is roughly the memory that a bloc takes in the final function, besides its key.
constexpr size_t kBlocBytes = 300;

struct ElectionState {
  struct StoredBloc {
    std::shared_ptr<const ParsedMixture> mixture;
    size_t length;  // of the ModelView's bytes, which are kept as the end of the bloc's key
    int64 voters;
  };

  std::optional<Rule> rule;
  std::set<const ParsedMixture*> mixtures;  // those that mixture_bytes counts
  size_t mixture_bytes = 0;
  SequenceTable<char> keys;  // key_of each bloc's model, in the order of `blocs`
  std::vector<StoredBloc> blocs;
  int64 total_voters = 0;
  WorkMemCharge charge;
};

// Reads the rule, which is a name or an array of the points for each rank.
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

// Returns the row's number of voters: 1 if the aggregate takes none, and 0 for NULL.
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

// The arguments are: state, model, rule, [voters]. A row whose model or voters is NULL is skipped.
RIMPPD_FUNCTION(rimppd_election_step) {
  auto* state = owned_state<ElectionState>(fcinfo);
  Rule rule = rule_arg(fcinfo);
  if (state->rule && state->rule != rule)
    throw Error(Cause::kInvalidValue, "all the rows of an election must have the same rule",
                "Put the rule in GROUP BY.");
  state->rule = std::move(rule);
  const int64 voters = voters_arg(fcinfo);
  if (PG_ARGISNULL(1) || (PG_NARGS() > 3 && PG_ARGISNULL(3))) PG_RETURN_POINTER(state);
  check_limit(state->total_voters += voters, kMostVoters, "voters in an election");
  const ModelView model = shared_model_arg(fcinfo, 1);
  const auto [number, is_new] = state->keys.add(key_of(model));
  if (is_new) {
    state->blocs.push_back({model.mixture, model.bytes.size(), 0});
    if (model.mixture && state->mixtures.insert(model.mixture.get()).second)
      state->mixture_bytes += model.mixture->bytes();
    const size_t bytes = sizeof *state + state->keys.bytes() + state->mixture_bytes +
                         kBlocBytes * state->blocs.size();
    if (bytes > 4 * store_bytes()) throw_memory_limit("the election");
    state->charge.grow_to(fcinfo, bytes);
  }
  state->blocs[number].voters += voters;
  PG_RETURN_POINTER(state);
}

// Returns an election_standing for each item: its name, its expected score if the rule has one, and
// its probability of winning with the bounds of that.
RIMPPD_FUNCTION(rimppd_election_final) {
  const auto* state = state_arg<ElectionState>(fcinfo);
  if (state == nullptr || state->total_voters == 0) PG_RETURN_NULL();
  std::vector<std::pair<ModelView, int64_t>> models;
  for (const auto& [mixture, length, voters] : state->blocs) {
    const auto bytes = state->keys[models.size()].last(length);
    models.emplace_back(ModelView{mixture, {bytes.data(), length}}, voters);
  }
  const Settings settings = solver_settings();
  const Oid type = result_element_type(fcinfo);
  std::vector<Datum> rows;
  EstimateReport report;
  for (const auto& [item, score, win] :
       elect(Electorate(std::move(models), 2 * store_bytes()), state->rule.value(), settings)) {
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
