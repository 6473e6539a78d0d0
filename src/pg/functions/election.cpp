#include "core/outcome/election.h"

#include "pg/datum.h"
#include "pg/functions/aggregate.h"
#include "pg/report.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

// Scores are counted in doubles, which must tell every two totals apart.
constexpr int64 kMostVoters = 100'000'000'000;

struct Poll {
  std::optional<Rule> rule;
  SequenceTable<char> models;
  std::vector<int64> voters;
  int64 total = 0;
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
  auto* poll = state_arg<Poll>(fcinfo);
  if (poll == nullptr) poll = make_owned<Poll>(pg_call([&] { return aggregate_context(fcinfo); }));
  Rule rule = rule_arg(fcinfo);
  if (poll->rule && poll->rule != rule)
    throw Error(Cause::kInvalidValue, "all the rows of an election must have the same rule",
                "Put the rule in GROUP BY.");
  poll->rule = std::move(rule);
  const int64 voters = voters_arg(fcinfo);
  if (PG_ARGISNULL(1) || (PG_NARGS() > 3 && PG_ARGISNULL(3))) PG_RETURN_POINTER(poll);
  check_limit(poll->total += voters, kMostVoters, "voters in an election");
  const auto [model, is_new] = poll->models.add(bytes_of(PG_GETARG_DATUM(1)));
  poll->voters.resize(poll->models.size());
  poll->voters[model] += voters;
  if (is_new && poll->models.bytes() > 3 * store_bytes()) throw_memory_limit("the election");
  PG_RETURN_POINTER(poll);
}

RIMPPD_FUNCTION(rimppd_election_final) {
  const auto* poll = state_arg<Poll>(fcinfo);
  if (poll == nullptr || poll->total == 0) PG_RETURN_NULL();
  std::vector<std::pair<std::string_view, int64_t>> models;
  for (uint32_t i = 0; i < poll->models.size(); i++) {
    models.emplace_back(std::string_view(poll->models[i].data(), poll->models[i].size()),
                        poll->voters[i]);
  }
  const Settings settings = solver_settings();
  const Oid type = result_element_type(fcinfo);
  std::vector<Datum> rows;
  for (const auto& [item, score, is_score_estimated, win] :
       elect(Electorate(std::move(models)), poll->rule.value(), settings)) {
    if (is_score_estimated && rows.empty())
      report_estimate(score.value_or(0), std::abs(score.value_or(0)) * settings.sampling_error);
    std::array values{bytes_datum(item), Float8GetDatum(score.value_or(0)),
                      Float8GetDatum(win.probability), Float8GetDatum(win.low),
                      Float8GetDatum(win.high)};
    std::array nulls{false, !score, false, false, false};
    rows.push_back(row_datum(type, values, nulls));
  }
  return array_datum(rows, type);
}

}  // namespace rimppd::pg
