// The symbolic path of probability_of and expected_value. It splits the argument into terms, and
// their conditions into patterns for the solvers. That is certified for large models too, but it
// takes only the forms that terms.cpp and formula.cpp list.
#pragma once

#include "pg/planner/value/value_call.h"

namespace rimppd::pg {

struct SymbolicValue {
  Node* call;
  List* models;
  FalseErrorRisk risk;
  // The most ranks whose values it tries in all combinations. A condition on k ranks tries k - 1.
  int tried_ranks;
};

// Refuses any other form. Unless the solver must certify, it also refuses one that would take long
// to plan.
SymbolicValue symbolic_value(const ValueCall& value);

}  // namespace rimppd::pg
