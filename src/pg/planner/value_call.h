#pragma once

#include "pg/value_spec.h"

namespace rimppd::pg {

// One call of probability_of or expected_value, as both paths get it.
struct ValueCall {
  bool is_probability() const { return getBaseType(exprType(argument)) == BOOLOID; }

  // The packed ValueSpec, as a constant.
  Node* spec(List* terms) const;

  // `work` if the site has not met its inputs before, and otherwise NULL. The result of the work
  // must depend on nothing but what `source` reads.
  Node* unless_recalled(Node* site, Node* source, Node* work) const;

  Oid function;
  Oid schema;
  Node* argument;  // which neither path may change
  List* scopes;    // the call's query, and then those around it
  // It may be evaluated outside any plan, as PL/pgSQL and a CHECK do. Nothing could run a subquery
  // there, and the evaluations may belong to different statements.
  bool is_bare;
};

// A number that tells one rewritten call from all others.
Node* new_site();

}  // namespace rimppd::pg
