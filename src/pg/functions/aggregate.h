// What the aggregates share.
#pragma once

#include "pg/boundary.h"

namespace rimppd::pg {

// C style.
inline MemoryContext aggregate_context(FunctionCallInfo fcinfo) {
  MemoryContext context = nullptr;
  if (AggCheckCallContext(fcinfo, &context) == 0) elog(ERROR, "not called as an aggregate");
  return context;
}

// C style.
inline double probability_arg(FunctionCallInfo fcinfo, int number) {
  const double probability = PG_GETARG_FLOAT8(number);
  if (!(probability >= 0 && probability <= 1)) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("a probability must be between 0 and 1, not %g", probability));
  }
  return probability;
}

template <class State>
State* state_arg(FunctionCallInfo fcinfo, int number = 0) {
  return PG_ARGISNULL(number) ? nullptr : reinterpret_cast<State*>(PG_GETARG_POINTER(number));
}

// Raises an error unless the k of a top-k is usable. C style.
int checked_k(Datum k, bool is_null);

}  // namespace rimppd::pg
