// Chooses the path of each probability_of and expected_value. The symbolic path gets the first try,
// and the general path takes whatever that refuses. Where the symbolic path risks a false error, or
// grows fast with the number of items, both are planned, and each row's models decide.
#include "pg/planner/value/path_choice.h"

#include "pg/boundary.h"
#include "pg/planner/expression/value_inputs.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"
#include "pg/planner/value/symbolic_value.h"
#include "pg/planner/value/worlds_value.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

void check_argument(Node* argument) {
  if (contains(argument, [](Node* node, Index depth) {
        const bool is_of_rows = IsA(node, Aggref) ? castNode(Aggref, node)->agglevelsup >= depth
                                                  : IsA(node, WindowFunc) && depth == 0;
        return is_of_rows && is_uncertain(node);
      })) {
    refuse("probability_of and expected_value are about one row",
           "Put the aggregate around them, as in sum(probability_of(...)).");
  }
  if (is_volatile(argument) || expression_returns_set(argument)) {
    refuse("probability_of and expected_value cannot take a volatile or set-returning function",
           "Compute it in FROM, and refer to its column.");
  }
}

Node* rewrite_call(const FuncExpr* call, List* scopes, bool may_run_without_plan) {
  check_argument(as(linitial(call->args)));
  PinnedValues pinned(scopes != NIL ? linitial_node(Query, scopes) : nullptr);
  const ValueCall value{call->funcid, get_func_namespace(call->funcid),
                        pinned.hide_in(as(linitial(call->args))), scopes, may_run_without_plan};
  const auto general = [&] { return pinned.restore_in(worlds_value(value)); };
  if (forces_possible_worlds()) return general();

  const std::optional<SymbolicValue> symbolic = unless_refused([&] {
    SymbolicValue built = symbolic_value(value);
    built.call = pinned.restore_in(built.call);
    return built;
  });
  if (!symbolic) return general();
  const auto& [symbolic_call, models, risk, tried_ranks] = *symbolic;
  if (risk == FalseErrorRisk::kNone && tried_ranks == 0) return symbolic_call;

  const std::optional<Node*> worlds_call = unless_refused(general);
  if (!worlds_call) return symbolic_call;
  Node* choice = internal_call(
      value.schema, "rimppd_takes_worlds_path",
      list_concat(list_of(make_integer(static_cast<int>(risk)), make_integer(tried_ranks)),
                  copy_of(models)));
  return only_if(pinned.restore_in(choice), *worlds_call, symbolic_call);
}

class ValueRewriter {
 public:
  ValueRewriter(List* scopes, bool may_run_without_plan)
      : scopes_(scopes), may_run_without_plan_(may_run_without_plan) {}

  // In place, inner calls first.
  void rewrite_calls_in(void* tree) {
    check_stack_depth();
    walk(tree, [&](Node* node, Index /*depth*/) {
      if (IsA(node, Query) && node != tree) return Walk::kSkip;
      if (!is_row_value(node)) return Walk::kDescend;
      auto* call = castNode(FuncExpr, node);
      rewrite_calls_in(call->args);
      // Equal calls must stay equal, for GROUP BY and DISTINCT.
      if (!list_member(originals_, call)) {
        originals_ = lappend(originals_, copy_of(call));
        results_ = lappend(results_, as_call(rewrite_call(call, scopes_, may_run_without_plan_)));
      }
      *call = *copy_of(each<FuncExpr>(results_)[index_of(originals_, call)]);
      return Walk::kSkip;
    });
  }

  bool has_subqueries() const { return checkExprHasSubLink(as(results_)); }

 private:
  // The call's node is overwritten in place, so it must stay a FuncExpr. A CASE gets a unary plus.
  static Node* as_call(Node* value) {
    return IsA(value, FuncExpr) ? value : make_call(F_FLOAT8UP, list_of(value));
  }

  List* scopes_;
  bool may_run_without_plan_;
  List* originals_ = NIL;
  List* results_ = NIL;
};

}  // namespace

void rewrite_value_calls(List* scopes, bool may_run_without_plan) {
  auto* level = linitial_node(Query, scopes);
  ValueRewriter rewriter(scopes, may_run_without_plan);
  rewriter.rewrite_calls_in(level);
  level->hasSubLinks |= rewriter.has_subqueries();
}

// A CHECK, a trigger's WHEN and the arguments of a CALL never pass the planner hook. They are only
// simplified, without a query, and that asks this function.
RIMPPD_C_FUNCTION(rimppd_value_support) {
  const auto* request = node_if<SupportRequestSimplify>(PG_GETARG_POINTER(0));
  if (request == nullptr || request->root != nullptr || checkExprHasSubLink(as(request->fcall)))
    PG_RETURN_POINTER(nullptr);
  PG_RETURN_POINTER(eval_const_expressions(nullptr, rewrite_call(request->fcall, NIL, true)));
}

}  // namespace rimppd::pg
