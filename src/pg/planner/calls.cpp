#include "pg/planner/calls.h"

#include "pg/datum.h"
#include "pg/planner/catalog.h"
#include "pg/planner/tree.h"

namespace rimppd::pg {
namespace {

// The model of a call that stands `depth` queries down, as an expression of the level.
Node* model_of(const FuncExpr* call, Index depth) {
  Node* model = copy_of(as(linitial(call->args)));
  if (contains(model, [&](Node* node, Index inner) {
        const std::optional<Index> up = levels_up(node);
        return up && *up >= inner && *up < inner + depth;
      })) {
    refuse("the model must come from the FROM of the query that has the aggregate",
           "Join the models' table there, instead of reading it in a subquery.");
  }
  IncrementVarSublevelsUp(model, -static_cast<int>(depth), static_cast<int>(depth));
  return model;
}

bool is_constant(Node* item) {
  Node* bare = strip_implicit_coercions(item);
  const auto* parameter = node_if<Param>(bare);
  return IsA(bare, Const) || (parameter != nullptr && parameter->paramkind == PARAM_EXTERN);
}

}  // namespace

Calls::Calls(List* trees) {
  walk(trees, [&](Node* node, Index depth) {
    if (!is_prefers(node)) return Walk::kDescend;
    const auto* call = castNode(FuncExpr, node);
    models = list_append_unique(models, model_of(call, depth));
    functions = list_append_unique_oid(functions, call->funcid);
    for (Node* item : each(call->args).subspan(1)) {
      item_relations = bms_union(item_relations, relations_in(item, depth));
      if (is_constant(item)) {
        constant_items = list_append_unique(constant_items, cast_to_text(copy_of(item)));
      }
    }
    return Walk::kDescend;
  });
}

}  // namespace rimppd::pg
