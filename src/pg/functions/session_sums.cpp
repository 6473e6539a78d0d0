// The aggregates that combine sessions' probabilities into one number.
#include "core/aggregate/combine.h"
#include "pg/datum.h"
#include "pg/functions/aggregate.h"

namespace rimppd::pg {
namespace {

// States of plain data, in C style.
template <class State>
State* plain_state(FunctionCallInfo fcinfo) {
  if (auto* state = state_arg<State>(fcinfo)) return state;
  return new (MemoryContextAlloc(aggregate_context(fcinfo), sizeof(State))) State;
}

template <class State>
Datum combine_plain(FunctionCallInfo fcinfo) {
  auto* state = plain_state<State>(fcinfo);
  if (const auto* other = state_arg<State>(fcinfo, 1)) state->add(*other);
  PG_RETURN_POINTER(state);
}

template <class State>
Datum serialise_plain(FunctionCallInfo fcinfo) {
  PG_RETURN_TEXT_P(cstring_to_text_with_len(PG_GETARG_POINTER(0), sizeof(State)));
}

template <class State>
Datum finish_plain(FunctionCallInfo fcinfo) {
  const auto* state = state_arg<State>(fcinfo);
  PG_RETURN_FLOAT8(state != nullptr ? state->value() : 0);
}

struct AverageState {
  explicit AverageState(MemoryContext context) : memory(context), average(&memory) {}

  static AverageState* create(MemoryContext context) {
    return new (pg_call([&] { return MemoryContextAlloc(context, sizeof(AverageState)); }))
        AverageState(context);
  }

  static AverageState* of(FunctionCallInfo fcinfo) {
    auto* state = state_arg<AverageState>(fcinfo);
    return state != nullptr ? state : create(pg_call([&] { return aggregate_context(fcinfo); }));
  }

  ContextMemory memory;
  SessionAverage average;
};

}  // namespace

RIMPPD_C_FUNCTION(rimppd_any_step) {
  auto* state = plain_state<AnySession>(fcinfo);
  if (!PG_ARGISNULL(1)) state->add(probability_arg(fcinfo, 1));
  PG_RETURN_POINTER(state);
}

RIMPPD_C_FUNCTION(rimppd_sum_step) {
  auto* state = plain_state<ExactSum>(fcinfo);
  if (!PG_ARGISNULL(1) && !PG_ARGISNULL(2) && probability_arg(fcinfo, 1) > 0) {
    state->add(PG_GETARG_FLOAT8(1) * PG_GETARG_FLOAT8(2));
  }
  PG_RETURN_POINTER(state);
}

RIMPPD_C_FUNCTION(rimppd_any_combine) { return combine_plain<AnySession>(fcinfo); }
RIMPPD_C_FUNCTION(rimppd_sum_combine) { return combine_plain<ExactSum>(fcinfo); }
RIMPPD_C_FUNCTION(rimppd_any_serialize) { return serialise_plain<AnySession>(fcinfo); }
RIMPPD_C_FUNCTION(rimppd_sum_serialize) { return serialise_plain<ExactSum>(fcinfo); }
RIMPPD_C_FUNCTION(rimppd_any_final) { return finish_plain<AnySession>(fcinfo); }
RIMPPD_C_FUNCTION(rimppd_sum_final) { return finish_plain<ExactSum>(fcinfo); }

RIMPPD_C_FUNCTION(rimppd_plain_deserialize) {
  const bytea* bytes = PG_GETARG_BYTEA_PP(0);
  void* state = palloc(VARSIZE_ANY_EXHDR(bytes));
  memcpy(state, VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));
  PG_RETURN_POINTER(state);
}

RIMPPD_FUNCTION(rimppd_avg_step) {
  AverageState* state = AverageState::of(fcinfo);
  if (!PG_ARGISNULL(1) && !PG_ARGISNULL(2)) {
    state->average.add(pg_call([&] { return probability_arg(fcinfo, 1); }), PG_GETARG_FLOAT8(2));
  }
  PG_RETURN_POINTER(state);
}

RIMPPD_FUNCTION(rimppd_avg_combine) {
  AverageState* state = AverageState::of(fcinfo);
  if (const auto* other = state_arg<AverageState>(fcinfo, 1)) state->average.add(other->average);
  PG_RETURN_POINTER(state);
}

RIMPPD_FUNCTION(rimppd_avg_serialize) {
  return bytes_datum(AverageState::of(fcinfo)->average.to_bytes());
}

RIMPPD_FUNCTION(rimppd_avg_deserialize) {
  AverageState* state = AverageState::create(CurrentMemoryContext);
  state->average.from_bytes(bytes_of(PG_GETARG_DATUM(0)));
  PG_RETURN_POINTER(state);
}

RIMPPD_FUNCTION(rimppd_avg_final) {
  auto* state = state_arg<AverageState>(fcinfo);
  if (state == nullptr || !state->average.is_defined()) PG_RETURN_NULL();
  PG_RETURN_FLOAT8(state->average.value());
}

}  // namespace rimppd::pg
