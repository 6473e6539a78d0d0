#pragma once

#include "pg/value_spec.h"

namespace rimppd::pg {

// One call of probability_of or expected_value, as both paths get it.
struct ValueCall {
  bool is_probability() const { return getBaseType(exprType(argument)) == BOOLOID; }

  // The packed ValueSpec, as a constant.
  Node* spec(List* terms) const;

  // `work` if the site has not met its inputs before, and otherwise NULL. The inputs are those of
  // `keyed_on`, and the result of the work must depend on nothing else.
  Node* unless_recalled(Node* site, Node* keyed_on, Node* work) const;

  Oid function;
  Oid schema;
  Node* argument;  // which neither path may change
  List* scopes;    // the call's query, and then those around it
  // As in a CHECK or a PL/pgSQL assignment. Nothing could run a subquery there, and two evaluations
  // may belong to different statements.
  bool may_run_without_plan;
};

// A number that tells one rewritten call from all others.
Node* new_site();

}  // namespace rimppd::pg
