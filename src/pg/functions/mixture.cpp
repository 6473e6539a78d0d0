// One ranking under a mixture: its likelihood, and which component it belongs to.
#include <numeric>

#include "core/fit/fit.h"
#include "core/fit/likelihood.h"
#include "pg/functions/rankings.h"

namespace rimppd::pg {
namespace {

constexpr double kMostExactWork = 2e6;

void notice_approximation() {
  static TimestampTz last_statement = 0;
  const TimestampTz statement = GetCurrentStatementStartTimestamp();
  if (std::exchange(last_statement, statement) == statement) return;
  pg_call([] {
    ereport(NOTICE,
            errmsg("rimppd approximated the likelihood of rankings that leave many items unknown"));
  });
}

struct Part {
  double weight;
  Datum model;
};

Part part_of(Datum component) {
  std::array<bool, 2> nulls{};
  const Part part = pg_call([&] {
    HeapTupleHeader row = DatumGetHeapTupleHeader(component);
    return Part{DatumGetFloat8(GetAttributeByNum(row, 1, &nulls[0])),
                GetAttributeByNum(row, 2, &nulls[1])};
  });
  if (nulls[0] || nulls[1]) throw Error(Cause::kNullValue, "a component's weight or model is NULL");
  if (!(part.weight >= 0) || std::isinf(part.weight)) {
    throw Error(Cause::kInvalidValue, "a component's weight must be finite and not negative, not " +
                                          number_text(part.weight));
  }
  return part;
}

struct Posterior {
  std::vector<double> shares;
  double log_likelihood;
};

// The arguments are: mixture, ranking, unlisted, ranks.
std::optional<Posterior> posterior_of(FunctionCallInfo fcinfo) {
  if (PG_ARGISNULL(0) || PG_ARGISNULL(1)) return std::nullopt;
  const StatedRanking stated = stated_ranking(fcinfo, 1, 2);
  std::vector<double> logs;
  for (const Datum component : plain_elements(PG_GETARG_DATUM(0), "the mixture")) {
    const Part part = part_of(component);
    const Model model(bytes_of(part.model));
    Observation observation(positions_among(model.items(), "the mixture", stated.items),
                            stated.ranks);
    observation.settle_unlisted(stated.unlisted, model.items());
    Ranking centre(model.size());
    std::iota(centre.begin(), centre.end(), 0);
    Likelihood likelihood(centre, model.parameters()[0]);
    const bool is_exact = observation.size() == model.size() ||
                          Likelihood::exact_work(observation, model.size()) <= kMostExactWork;
    if (!is_exact && observation.size() > 1) notice_approximation();
    logs.push_back(std::log(part.weight) + (is_exact && observation.size() > 1
                                                ? likelihood.log_exact(observation)
                                                : likelihood.log_quick(observation)));
  }
  if (logs.empty()) throw Error(Cause::kInvalidValue, "the mixture is empty");
  const double log_likelihood = normalise_logs(logs);
  return Posterior{std::move(logs), log_likelihood};
}

}  // namespace

RIMPPD_FUNCTION(rimppd_mixture_log_likelihood) {
  const std::optional<Posterior> posterior = posterior_of(fcinfo);
  if (!posterior) PG_RETURN_NULL();
  PG_RETURN_FLOAT8(posterior->log_likelihood);
}

RIMPPD_FUNCTION(rimppd_mixture_posterior) {
  const std::optional<Posterior> posterior = posterior_of(fcinfo);
  if (!posterior || std::isinf(posterior->log_likelihood)) PG_RETURN_NULL();
  std::vector<Datum> shares;
  for (const double share : posterior->shares) shares.push_back(Float8GetDatum(share));
  return array_datum(shares, FLOAT8OID);
}

RIMPPD_FUNCTION(rimppd_mixture_component) {
  const std::optional<Posterior> posterior = posterior_of(fcinfo);
  if (!posterior || std::isinf(posterior->log_likelihood)) PG_RETURN_NULL();
  const auto index = std::ranges::max_element(posterior->shares) - posterior->shares.begin();
  PG_RETURN_INT32(ARR_LBOUND(elements_of(PG_GETARG_DATUM(0)).array)[0] + static_cast<int>(index));
}

}  // namespace rimppd::pg
