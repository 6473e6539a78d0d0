// The two tables that a score_fit gives: leaderboard() and coefficients().
#include "core/scores/leaderboard.h"

#include <numbers>

#include "pg/datum.h"
#include "pg/report.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

double level_arg(FunctionCallInfo fcinfo) {
  if (PG_ARGISNULL(1)) throw Error(Cause::kNullValue, "the level must not be NULL");
  return PG_GETARG_FLOAT8(1);
}

NullableDatum column(Datum value) { return {value, false}; }
NullableDatum number_or_null(double number) { return {Float8GetDatum(number), std::isnan(number)}; }

double elo_of(double score) { return 1000 + 400 * score / std::numbers::ln10; }

}  // namespace

// leaderboard(fit, level, reference)
RIMPPD_FUNCTION(rimppd_leaderboard) {
  RowWriter rows(fcinfo);
  if (PG_ARGISNULL(0)) return 0;
  const ScoreFit fit = read_score_fit(bytes_of(PG_GETARG_DATUM(0)));
  const auto reference = PG_ARGISNULL(2) ? std::nullopt : std::optional(any_as_text(fcinfo, 2));
  const MemoryCeiling ceiling(memory_limit());
  EstimateReport report;
  for (const Standing& standing :
       leaderboard(fit, level_arg(fcinfo), reference, solver_settings())) {
    const double chance_best = report.add(standing.chance_best, ErrorScale::kAbsolute);
    const ErrorBar& score = standing.score;
    rows.add([&] {
      return std::array{column(Int32GetDatum(standing.rank)),
                        column(bytes_datum(fit.items[standing.item])),
                        number_or_null(score.estimate),
                        number_or_null(elo_of(score.estimate)),
                        number_or_null(score.std_error),
                        number_or_null(score.robust_error),
                        number_or_null(score.low),
                        number_or_null(score.high),
                        column(Int32GetDatum(standing.ranks.best)),
                        column(Int32GetDatum(standing.ranks.worst)),
                        number_or_null(chance_best),
                        number_or_null(fit.comparisons[standing.item])};
    });
  }
  report.send();
  return 0;
}

// coefficients(fit, level)
RIMPPD_FUNCTION(rimppd_coefficients) {
  RowWriter rows(fcinfo);
  if (PG_ARGISNULL(0)) return 0;
  const ScoreFit fit = read_score_fit(bytes_of(PG_GETARG_DATUM(0)));
  const ErrorBars bars(fit, level_arg(fcinfo));
  for (size_t feature = 0; feature < fit.features.size(); feature++) {
    const size_t parameter = fit.items.size() + feature;
    const ErrorBar bar =
        std::isnan(fit.values[parameter])
            ? ErrorBar{NAN, NAN, NAN, NAN, NAN}
            : bars.around(fit.values[parameter], variances_of(fit, parameter), fit.scales[feature]);
    rows.add([&] {
      return std::array{column(bytes_datum(fit.features[feature])),
                        number_or_null(bar.estimate),
                        number_or_null(bar.std_error),
                        number_or_null(bar.robust_error),
                        number_or_null(bar.low),
                        number_or_null(bar.high)};
    });
  }
  return 0;
}

}  // namespace rimppd::pg
