// The aggregates that combine independent sessions, each given as a probability, into one number:
// - probability_of_any(probability), the probability that at least one holds (rimppd_any_*);
// - rimppd_sum(probability, x), the expected sum of x over those that hold (rimppd_sum_*);
// - rimppd_avg(probability, x), the expected average, given that some hold (rimppd_avg_*).
// The planner puts them in place of the probabilistic aggregates. core/aggregate/combine.h has the
// arithmetic, whose result does not depend on the order of the rows.
#include "core/aggregate/combine.h"
#include "pg/datum.h"
#include "pg/functions/aggregate.h"

namespace rimppd::pg {
namespace {

// The first two aggregates have flat states: plain data without pointers, which is serialised by
// copying its bytes. These helpers are in C style.
template <class State>
State* flat_state(FunctionCallInfo fcinfo) {
  if (auto* state = state_arg<State>(fcinfo)) return state;
  return new (MemoryContextAlloc(aggregate_context(fcinfo), sizeof(State))) State;
}

template <class State>
Datum combine_flat(FunctionCallInfo fcinfo) {
  auto* state = flat_state<State>(fcinfo);
  if (const auto* other = state_arg<State>(fcinfo, 1)) state->add(*other);
  PG_RETURN_POINTER(state);
}

template <class State>
Datum serialise_flat(FunctionCallInfo fcinfo) {
  PG_RETURN_TEXT_P(cstring_to_text_with_len(PG_GETARG_POINTER(0), sizeof(State)));
}

template <class State>
Datum finish_flat(FunctionCallInfo fcinfo) {
  const auto* state = state_arg<State>(fcinfo);
  PG_RETURN_FLOAT8(state != nullptr ? state->value() : 0);
}

using AverageState = ContextState<SessionAverage>;

}  // namespace

RIMPPD_C_FUNCTION(rimppd_any_step) {
  auto* state = flat_state<AnySession>(fcinfo);
  if (!PG_ARGISNULL(1)) state->add(probability_arg(fcinfo, 1));
  PG_RETURN_POINTER(state);
}

RIMPPD_C_FUNCTION(rimppd_sum_step) {
  auto* state = flat_state<ExactSum>(fcinfo);
  // An impossible session adds nothing, even if its x is infinite or NaN.
  if (!PG_ARGISNULL(1) && !PG_ARGISNULL(2) && probability_arg(fcinfo, 1) > 0) {
    state->add(PG_GETARG_FLOAT8(1) * PG_GETARG_FLOAT8(2));
  }
  PG_RETURN_POINTER(state);
}

RIMPPD_C_FUNCTION(rimppd_any_combine) { return combine_flat<AnySession>(fcinfo); }
RIMPPD_C_FUNCTION(rimppd_sum_combine) { return combine_flat<ExactSum>(fcinfo); }
RIMPPD_C_FUNCTION(rimppd_any_serialize) { return serialise_flat<AnySession>(fcinfo); }
RIMPPD_C_FUNCTION(rimppd_sum_serialize) { return serialise_flat<ExactSum>(fcinfo); }
RIMPPD_C_FUNCTION(rimppd_any_final) { return finish_flat<AnySession>(fcinfo); }
RIMPPD_C_FUNCTION(rimppd_sum_final) { return finish_flat<ExactSum>(fcinfo); }

// This deserialises either of the flat states.
RIMPPD_C_FUNCTION(rimppd_plain_deserialize) {
  const bytea* bytes = PG_GETARG_BYTEA_PP(0);
  void* state = palloc(VARSIZE_ANY_EXHDR(bytes));
  memcpy(state, VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));
  PG_RETURN_POINTER(state);
}

RIMPPD_FUNCTION(rimppd_avg_step) {
  AverageState* state = AverageState::of(fcinfo);
  if (!PG_ARGISNULL(1) && !PG_ARGISNULL(2)) {
    state->contents().add(pg_call([&] { return probability_arg(fcinfo, 1); }), PG_GETARG_FLOAT8(2));
  }
  PG_RETURN_POINTER(state);
}

RIMPPD_FUNCTION(rimppd_avg_combine) {
  AverageState* state = AverageState::of(fcinfo);
  if (auto* other = state_arg<AverageState>(fcinfo, 1)) state->contents().add(other->contents());
  PG_RETURN_POINTER(state);
}

RIMPPD_FUNCTION(rimppd_avg_serialize) {
  return bytes_datum(AverageState::of(fcinfo)->contents().to_bytes());
}

RIMPPD_FUNCTION(rimppd_avg_deserialize) {
  AverageState* state = AverageState::create(CurrentMemoryContext);
  state->contents().from_bytes(bytes_of(PG_GETARG_DATUM(0)));
  PG_RETURN_POINTER(state);
}

RIMPPD_FUNCTION(rimppd_avg_final) {
  auto* state = state_arg<AverageState>(fcinfo);
  if (state == nullptr || !state->contents().is_defined()) PG_RETURN_NULL();
  PG_RETURN_FLOAT8(state->contents().value());
}

}  // namespace rimppd::pg
