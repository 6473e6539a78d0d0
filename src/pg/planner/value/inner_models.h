// Identifies the sessions of *inner models*: those that a subquery reads inside the argument of a
// value call. As under an aggregate, each row of the FROM item that supplies such a model is a
// session. In
//
//   probability_of(EXISTS (SELECT FROM polls p WHERE prefers(p.model, 'a', 'b'))
//                  AND EXISTS (SELECT FROM polls q WHERE prefers(q.model, 'b', 'c')))
//
// both calls must see the same ranking for the same row of polls, and independent rankings for
// different rows. So each call gets a key, and in each world equal keys get one ranking.
//
// Throughout, `scopes` holds the argument's subqueries around the call, innermost first.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// What tells one call's session from the others. The lists are expressions that can stand beside
// the call. They are empty for a model from outside the argument, which is a single session.
struct SessionKey {
  Node* model;     // in a form that is equal for equal models, whichever subquery names them
  List* address;   // of the rows that the model reads; see grounding/identity.h
  List* contents;  // the columns that the argument reads of those rows, which seed the draws
};

class InnerModels {
 public:
  explicit InnerModels(Node* argument);

  // Returns the key of a prefers or rank_of. It may wrap a FROM item in place, to number its rows.
  // It refuses a model whose rows have no sure identity.
  SessionKey key_of(const FuncExpr* call, List* scopes);

 private:
  struct FromItem;

  FromItem* from_item(List* scopes, int relation);
  Bitmapset* columns_read_with_models(Oid table) const;

  List* table_reads_ = NIL;    // of TableRead
  List* grouped_calls_ = NIL;  // the calls that see a group, which has no address, and not a row
  List* from_items_ = NIL;     // of FromItem: those met so far that supply models
};

// If the model is a subquery's column that only passes on a model from outside the argument,
// returns that model, as an expression that can stand beside the call. Otherwise returns null. Such
// a column is the outer session, and not a new one for each row.
Node* passed_on_model(Node* model, List* scopes);

}  // namespace rimppd::pg
