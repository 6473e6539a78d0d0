// The aggregates fit_scores and fit_features. Their steps fill a ComparisonStore, and their final
// function passes that to core/scores/fit_scores.h.
#include "core/scores/fit_scores.h"

#include "pg/datum.h"
#include "pg/functions/aggregate.h"
#include "pg/progress.h"

namespace rimppd::pg {
namespace {

struct ScoreState {
  explicit ScoreState(bool has_scores) : store(has_scores, memory_limit()) {}

  ComparisonStore store;
  Comparison row;  // scratch space
  WorkMemCharge charge;
};

Datum add_comparison(FunctionCallInfo fcinfo, bool has_scores) {
  auto* state = owned_state<ScoreState>(fcinfo, has_scores);
  if (!PG_ARGISNULL(1)) {
    state->row.read(bytes_of(PG_GETARG_DATUM(1)));
    state->store.add(state->row);
  }
  state->charge.grow_to(fcinfo, state->store.bytes());
  PG_RETURN_POINTER(state);
}

// The second argument is still in its serialised form, which spares building a store only to copy
// it.
Datum add_partial_state(FunctionCallInfo fcinfo, bool has_scores) {
  auto* state = owned_state<ScoreState>(fcinfo, has_scores);
  if (!PG_ARGISNULL(1)) state->store.add_serialised(bytes_of(PG_GETARG_DATUM(1)));
  state->charge.grow_to(fcinfo, state->store.bytes());
  PG_RETURN_POINTER(state);
}

}  // namespace

RIMPPD_FUNCTION(rimppd_fit_scores_step) { return add_comparison(fcinfo, true); }
RIMPPD_FUNCTION(rimppd_fit_features_step) { return add_comparison(fcinfo, false); }
RIMPPD_FUNCTION(rimppd_fit_scores_combine) { return add_partial_state(fcinfo, true); }
RIMPPD_FUNCTION(rimppd_fit_features_combine) { return add_partial_state(fcinfo, false); }

RIMPPD_FUNCTION(rimppd_scores_serialise) {
  return bytes_datum(state_arg<ScoreState>(fcinfo)->store.serialised());
}
RIMPPD_C_FUNCTION(rimppd_scores_deserialise) { return PG_GETARG_DATUM(0); }

RIMPPD_FUNCTION(rimppd_scores_final) {
  const auto* state = state_arg<ScoreState>(fcinfo);
  if (state == nullptr) PG_RETURN_NULL();
  const MemoryCeiling ceiling(memory_limit() - std::min(memory_limit(), state->store.bytes()));
  Progress progress;
  int passes = 0;
  const std::optional<ScoreFit> fit = fit_scores(state->store, send_caveat, [&] {
    passes++;
    progress.tick([&] { return "is fitting scores, pass: " + std::to_string(passes); });
  });
  if (!fit) PG_RETURN_NULL();
  return bytes_datum(store_score_fit(*fit));
}

}  // namespace rimppd::pg
