#include "core/scores/fit_scores.h"

#include "core/scores/covariance.h"

namespace rimppd {

namespace {

// Warns of rows that may not mean what their author thought.
void warn_of_rows(const ComparisonStore& store, const Warn& warn) {
  if (store.has_unnamed_rest()) {
    warn(
        {"an observation puts unlisted items below, but only the items that it names count as on "
         "offer",
         "Name all that were on offer, with observed(..., items => ...)."});
  }
  if (const auto names = store.partial_texts(); !names.empty()) {
    warn({"an item that lacks a text feature counts as having its first value in byte order: " +
              quoted_list(names),
          "The second item of a duel lacks every feature. Give each item a value, or make each "
          "value a boolean feature of its own."});
  }
}

}  // namespace

std::optional<ScoreFit> fit_scores(const ComparisonStore& store, const Warn& warn,
                                   const std::function<void()>& on_pass) {
  warn_of_rows(store, warn);
  if (store.is_empty()) return std::nullopt;
  ScoreFit fit;
  Contests contests = store.contests(fit);
  if (contests.parameter_count() == 0) {
    throw Error(Cause::kInvalidValue, "fit_features found no feature to fit",
                "It needs a number, a boolean, or a text with two values. fit_scores needs none.");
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

  for (const Caveat& caveat : caveats_of(solution, fit)) warn(caveat);
  return fit;
}

}  // namespace rimppd
