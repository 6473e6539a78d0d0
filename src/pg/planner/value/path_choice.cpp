// Chooses the path of each probability_of and expected_value. The symbolic path gets the first try,
// and the possible-worlds path takes whatever that refuses. Where the symbolic path risks a false
// error (false_errors.cpp), or grows fast with the number of items, both are planned, and each
// row's models decide between them.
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

// Refuses an argument that neither path can take.
void check_argument(Node* argument) {
  const auto aggregates_outer_rows = [](Node* node, Index depth) {
    const bool is_of_rows = IsA(node, Aggref) ? castNode(Aggref, node)->agglevelsup >= depth
                                              : IsA(node, WindowFunc) && depth == 0;
    return is_of_rows && is_uncertain(node);
  };
  if (contains(argument, aggregates_outer_rows)) {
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
  const auto worlds_path = [&] { return pinned.restore_in(worlds_value(value)); };
  if (forces_possible_worlds()) return worlds_path();

  const std::optional<SymbolicValue> symbolic = unless_refused([&] {
    SymbolicValue built = symbolic_value(value);
    built.call = pinned.restore_in(built.call);
    return built;
  });
  if (!symbolic) return worlds_path();
  const auto& [symbolic_call, models, risk, tried_ranks] = *symbolic;
  if (risk == FalseErrorRisk::kNone && tried_ranks == 0) return symbolic_call;

  const std::optional<Node*> worlds_call = unless_refused(worlds_path);
  if (!worlds_call) return symbolic_call;
  Node* choice = internal_call(
      value.schema, "rimppd_takes_worlds_path",
      list_concat(list_of(make_integer(static_cast<int>(risk)), make_integer(tried_ranks)),
                  copy_of(models)));
  return only_if(pinned.restore_in(choice), *worlds_call, symbolic_call);
}

// Visits the value calls of one level, inner calls first, and none in a subquery.
template <class Visit>
void for_each_value_call(void* tree, const Visit& visit) {
  check_stack_depth();
  walk(tree, [&](Node* node) {
    if (IsA(node, Query) && node != tree) return Walk::kSkip;
    if (!is_value_call(node)) return Walk::kDescend;
    for_each_value_call(castNode(FuncExpr, node)->args, visit);
    visit(castNode(FuncExpr, node));
    return Walk::kSkip;
  });
}

}  // namespace

void rewrite_value_calls(List* scopes, bool may_run_without_plan) {
  auto* level = linitial_node(Query, scopes);
  // Equal calls must stay equal, for GROUP BY and DISTINCT, so each is rewritten only once.
  List* originals = NIL;
  List* results = NIL;
  for_each_value_call(level, [&](FuncExpr* call) {
    if (!list_member(originals, call)) {
      originals = lappend(originals, copy_of(call));
      Node* value = rewrite_call(call, scopes, may_run_without_plan);
      // The call's node is overwritten, so it must stay a FuncExpr. A CASE gets a unary plus.
      results =
          lappend(results, IsA(value, FuncExpr) ? value : make_call(F_FLOAT8UP, list_of(value)));
    }
    *call = *copy_of(each<FuncExpr>(results)[index_of(originals, call)]);
  });
  level->hasSubLinks |= checkExprHasSubLink(as(results));
}

// The support function of probability_of and expected_value. A CHECK, a trigger's WHEN and the
// arguments of a CALL never pass the planner hook. PostgreSQL only simplifies them, without a
// query, and that calls this function.
RIMPPD_C_FUNCTION(rimppd_value_support) {
  const auto* request = node_if<SupportRequestSimplify>(PG_GETARG_POINTER(0));
  if (request == nullptr || request->root != nullptr || checkExprHasSubLink(as(request->fcall)))
    PG_RETURN_POINTER(nullptr);
  PG_RETURN_POINTER(eval_const_expressions(nullptr, rewrite_call(request->fcall, NIL, true)));
}

}  // namespace rimppd::pg
