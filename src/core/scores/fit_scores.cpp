#include "core/scores/fit_scores.h"

#include "core/scores/covariance.h"

namespace rimppd {

ScoreFit fit_scores(const ComparisonStore& store, std::vector<Caveat>& caveats,
                    const std::function<void()>& on_pass) {
  ScoreFit fit;
  Contests contests = store.contests(fit);
  if (contests.parameter_count() == 0) {
    throw Error(Cause::kInvalidValue, "fit_features found no feature to fit",
                "Pass features to duel or comparison, or use fit_scores.");
  }
  contests.for_each = [&, for_each = std::move(contests.for_each)](const VisitContest& visit) {
    on_pass();
    for_each(visit);
  };
  const Solution solution(contests);
  estimate_errors(contests, solution, fit);

  const size_t items = fit.items.size();
  fit.values.assign(solution.values.begin(), solution.values.end());
  fit.scales.assign(solution.scales.begin(), solution.scales.end());
  for (size_t feature = 0; feature < fit.features.size(); feature++) {
    if (solution.is_aliased[feature]) fit.values[items + feature] = NAN;
  }
  for (size_t item = 0; item < items; item++) {
    fit.comparisons.push_back(solution.graph.weight_of(item));
    if (solution.graph.group_count() == 1) continue;
    std::string& row = fit.chains.emplace_back();
    for (size_t to = 0; to < items; to++) row += solution.graph.has_chain(item, to) ? '1' : '0';
  }
  fit.check();  // A value that could not be restored from a dump must not be stored.

  caveats = caveats_of(solution, fit);
  if (store.has_unnamed_rest()) {
    caveats.push_back(
        {"an observation puts unlisted items below, but only the items that it names "
         "count as on offer",
         "Name all that were on offer, with observed(..., items => ...)."});
  }
  return fit;
}

}  // namespace rimppd
