// The symbolic path of probability_of and expected_value. It splits the argument into terms, and
// their conditions into patterns for the solvers. Those can certify an answer for large models too,
// but the path takes only the forms that terms.cpp and grounding/formula.cpp list.
#pragma once

#include "pg/planner/value/value_call.h"

namespace rimppd::pg {

struct SymbolicValue {
  Node* call;  // of rimppd_value; see pg/value_spec.h
  List* models;
  FalseErrorRisk risk;
  // The most ranks whose values are tried in all combinations. A condition on k ranks tries k - 1.
  int tried_ranks;
};

// Refuses an argument of any other form. Unless the solver must certify, it also refuses one that
// would take long to plan.
SymbolicValue symbolic_value(const ValueCall& value);

}  // namespace rimppd::pg
