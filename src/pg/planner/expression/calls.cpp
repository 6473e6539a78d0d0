#include "pg/planner/expression/calls.h"

#include "pg/datum.h"

namespace rimppd::pg {
namespace {

bool is_constant(Node* item) {
  Node* bare = strip_implicit_coercions(item);
  const auto* parameter = node_if<Param>(bare);
  return IsA(bare, Const) || (parameter != nullptr && parameter->paramkind == PARAM_EXTERN);
}

}  // namespace

Node* without_relabelling(Node* model) {
  while (IsA(model, RelabelType)) model = as(castNode(RelabelType, model)->arg);
  return model;
}

Node* model_of(const FuncExpr* call) { return without_relabelling(as(linitial(call->args))); }

UncertainCalls::UncertainCalls(List* trees) {
  for_each_uncertain_call(trees, [&](const FuncExpr* call, Index depth) {
    Node* model = lifted(model_of(call), depth);
    if (model == nullptr) {
      refuse("the model must come from the FROM of the query that asks for the probability",
             "Join the models' table there, instead of reading it in a subquery. Or put the "
             "subquery inside probability_of(...).");
    }
    models = list_append_unique(models, model);
    functions = list_append_unique_oid(functions, call->funcid);
    for (Node* item : each(call->args).subspan(1)) {
      item_relations = bms_union(item_relations, relations_in(item, depth));
      if (is_constant(item)) {
        constant_items = list_append_unique(constant_items, cast_to_text(copy_of(item)));
      }
    }
  });
}

}  // namespace rimppd::pg
