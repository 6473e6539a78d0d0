// Reads the arguments of prefers and rank_of.
#pragma once

#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {

// Strips the casts that change no byte, so that all calls on one model have equal expressions
// for it.
Node* without_relabelling(Node* model);

// Returns the model of a call of prefers or rank_of, without those casts.
Node* model_of(const FuncExpr* call);

// Calls visit(call, depth) for each prefers and rank_of in the tree.
template <class Visit>
void for_each_uncertain_call(void* tree, Visit visit) {
  for_each_node<FuncExpr>(tree, [&](FuncExpr* call, Index depth) {
    if (is_uncertain_call(as(call))) call_back(visit, call, depth);
  });
}

// A summary of the calls of prefers and rank_of in some expressions of one level, and in their
// subqueries. The constructor refuses a model that one of those subqueries supplies.
struct UncertainCalls {
  explicit UncertainCalls(List* trees);

  List* models = NIL;                   // distinct, as expressions of the level
  Bitmapset* item_relations = nullptr;  // the level's relations that the items read
  List* constant_items = NIL;           // constants and parameters, cast to text
  List* functions = NIL;                // the OIDs of the functions called
};

}  // namespace rimppd::pg
