// A look-up needs its session. So rank_of(model, item) becomes
//
//   rimppd_rank_of(coalesce(rimppd_session(world, number, row),
//                           rimppd_add_session(world, number, row, model, contents)), item)
//
// `number` stands for the model's expression, and is the same for equal expressions. `row` is the
// address of the row that the model is read from, if a subquery of the argument reads it
// (inner_models.h). The two identify the session. The COALESCE evaluates the model itself only when
// its session is first needed.
#include "pg/planner/value/look_ups.h"

#include "pg/datum.h"
#include "pg/planner/expression/calls.h"
#include "pg/planner/subquery/uncertain_subqueries.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"
#include "pg/planner/value/inner_models.h"

namespace rimppd::pg {
namespace {

// The varno of the Var that stands for the world. Real ones start at 1.
constexpr int kWorld = 0;

bool has_inner_model(Node* argument) {
  return contains(argument, [](Node* node, Index depth) {
    return is_uncertain_call(node) && lifted(model_of(castNode(FuncExpr, node)), depth) == nullptr;
  });
}

class LookUpWriter {
 public:
  LookUpWriter(Oid schema, Node* argument) : schema_(schema), inner_models_(argument) {}

  // Replaces the calls in place. `scopes` holds the argument's subqueries around the tree,
  // innermost first.
  void replace_calls(void* tree, List* scopes) {
    check_stack_depth();
    walk(tree, [&](Node* node) {
      if (IsA(node, Query) && node != tree) {
        replace_calls(node, lcons(node, list_copy(scopes)));
        return Walk::kSkip;
      }
      if (!is_uncertain_call(node)) return Walk::kDescend;
      auto* call = castNode(FuncExpr, node);
      List* items = list_copy_tail(call->args, 1);
      replace_calls(items, scopes);
      List* arguments = list_of(session_of(call, scopes));
      for (Node* item : each(items)) arguments = lappend(arguments, cast_to_text(item));
      *call = *as<FuncExpr>(internal_call(
          schema_, is_prefers(node) ? "rimppd_prefers" : "rimppd_rank_of", arguments));
      return Walk::kSkip;
    });
  }

 private:
  Node* session_of(FuncExpr* call, List* scopes) {
    Node* model = model_of(call);
    if (is_uncertain(model)) {
      refuse("a model cannot depend on prefers or rank_of",
             "Put the choice around the calls, as in CASE WHEN ... THEN rank_of(a, item) ELSE "
             "rank_of(b, item) END.");
    }
    if (Node* original = passed_on_model(model, scopes)) {
      linitial(call->args) = original;
      // An outer join may have made the column NULL on its way.
      return only_if(null_test(model, IS_NOT_NULL), session_of(call, scopes));
    }
    const SessionKey key = inner_models_.key_of(call, scopes);
    models_ = list_append_unique(models_, key.model);
    Node* world = as(makeVar(kWorld, 1, INT8OID, -1, InvalidOid, list_length(scopes)));
    List* lookup = list_of(world, make_integer(index_of(models_, key.model)), row_at(key.address));
    // A row's draws are seeded by its contents and not by its address, so that the order of the
    // rows does not matter.
    Node* contents = key.contents != NIL ? cast_to_text(make_row(key.contents)) : as(make_text(""));
    Node* known = internal_call(schema_, "rimppd_session", copy_of(lookup));
    return make_coalesce(known, internal_call(schema_, "rimppd_add_session",
                                              list_concat(lookup, list_of(model, contents))));
  }

  // Builds the bytes that stand for an address. They are NULL for an outer join's padding.
  Node* row_at(List* address) const {
    if (address == NIL) return as(make_text(""));
    List* exists = NIL;
    for (Node* field : each(address)) exists = lappend(exists, null_test(field, IS_NOT_NULL));
    return only_if(conjunction(exists), make_call(own_function(schema_, "rimppd_image", {ANYOID}),
                                                  list_of(make_row(address))));
  }

  Oid schema_;
  InnerModels inner_models_;
  List* models_ = NIL;  // the distinct SessionKey::model, whose indexes are the numbers
};

}  // namespace

bool is_world(const Node* node) { return IsA(node, Var) && node_if<Var>(node)->varno == kWorld; }

Node* with_look_ups(Oid schema, Node* argument) {
  argument = copy_of(argument);
  // Merging a view that returns rank_of shows which of its FROM items supplies the model.
  if (has_inner_model(argument)) merge_subqueries_in(argument);
  LookUpWriter(schema, argument).replace_calls(argument, NIL);
  return argument;
}

}  // namespace rimppd::pg
