#pragma once

#include "pg/value_spec.h"

namespace rimppd::pg {

// One call of probability_of or expected_value, as both paths get it.
struct ValueCall {
  bool is_probability() const { return getBaseType(exprType(argument)) == BOOLOID; }

  // Returns the packed ValueSpec, as a constant.
  Node* spec(List* terms) const;

  // Memoises `work`. Builds an expression that evaluates it if this call has not met its inputs
  // before, and is otherwise NULL, upon which the function around it uses its earlier result. The
  // inputs are those of `keyed_on`, and the work must depend on nothing else. Where that is not
  // sure, this returns `work` itself.
  Node* unless_recalled(Node* call_number, Node* keyed_on, Node* work) const;

  Oid function;
  Oid schema;
  Node* argument;  // which neither path may change
  List* scopes;    // the call's query, and then those around it
  // True if the call may be evaluated outside the executor, as in a CHECK or a PL/pgSQL assignment.
  // No subquery could run there, and two evaluations may belong to different statements.
  bool may_run_without_plan;
};

// Returns a constant that tells one rewritten value call from all others.
Node* new_call_number();

}  // namespace rimppd::pg
