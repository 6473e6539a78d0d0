// Models that a subquery reads inside the argument of a probability_of or an expected_value. As
// under an aggregate, each row of the FROM item that supplies such a model is a session.
//
// Throughout, `scopes` holds the argument's subqueries around the call, innermost first.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// What tells one call's session from the others. The lists are expressions that can stand beside
// the call. They are empty for a model from outside the argument, which is a single session.
struct SessionKey {
  Node* model;     // in a form that is equal for equal models, whichever subquery names them
  List* address;   // of the rows that the model reads
  List* contents;  // what the argument reads of those rows
};

class InnerModels {
 public:
  explicit InnerModels(Node* argument);

  // It may wrap a FROM item in place, to number its rows. It refuses a model whose rows have no
  // sure identity.
  SessionKey key_of(const FuncExpr* call, List* scopes);

 private:
  struct FromItem;

  FromItem* from_item(List* scopes, int relation);
  Bitmapset* columns_read_with_models(Oid table) const;

  List* table_reads_ = NIL;
  List* grouped_calls_ = NIL;
  List* from_items_ = NIL;
};

// If the model is a subquery's column that only passes on a model from outside the argument: that
// model, as an expression that can stand beside the call. Otherwise null.
Node* passed_on_model(Node* model, List* scopes);

}  // namespace rimppd::pg
