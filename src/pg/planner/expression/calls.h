#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Without the casts that change no byte, so that every call names one model alike.
Node* without_relabelling(Node* model);

// The model of a call of prefers or rank_of, also without those casts.
Node* model_of(const FuncExpr* call);

// What the calls of prefers and rank_of in some trees of one level say, wherever they stand.
struct Calls {
  explicit Calls(List* trees);

  List* models = NIL;  // distinct, as expressions of the level
  Bitmapset* item_relations = nullptr;
  List* constant_items = NIL;  // cast to text
  List* functions = NIL;       // OIDs
};

}  // namespace rimppd::pg
