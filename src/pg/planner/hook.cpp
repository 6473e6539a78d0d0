// The planner hook, which runs the steps of the rewriter in order. docs/architecture.md follows one
// query through them.
#include "pg/planner/hook.h"

#include "pg/loading.h"
#include "pg/planner/aggregate/rewrite.h"
#include "pg/planner/expression/hints.h"
#include "pg/planner/expression/normalise.h"
#include "pg/planner/grounding/from_list.h"
#include "pg/planner/privilege_checks.h"
#include "pg/planner/sql_functions.h"
#include "pg/planner/subquery/uncertain_subqueries.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"
#include "pg/planner/tree/tree_versions.h"
#include "pg/planner/value/path_choice.h"

extern "C" {
#include <tcop/tcopprot.h>
}

namespace rimppd::pg {
namespace {

planner_hook_type next_planner = nullptr;

// Whether the tree calls anything that is not built in. Every statement pays for this test, so it
// reads no catalog.
bool calls_user_function(Node* node, void* /*context*/) {
  if (node == nullptr) return false;
  if (IsA(node, Var) || IsA(node, Const)) return false;
  if (IsA(node, Aggref) && as<Aggref>(node)->aggfnoid >= FirstNormalObjectId) return true;
  if (IsA(node, FuncExpr) && as<FuncExpr>(node)->funcid >= FirstNormalObjectId) return true;
  if (IsA(node, OpExpr) && as<OpExpr>(node)->opno >= FirstNormalObjectId) return true;
  const auto callback = tree_callback(calls_user_function);
  return IsA(node, Query) ? query_tree_walker(as<Query>(node), callback, nullptr, 0)
                          : expression_tree_walker(node, callback, nullptr);
}

// Rewrites the level and its subqueries, innermost first. An uncertain call that an inner level
// leaves behind belongs to a level further out. `outer_scopes` holds the queries around the level.
void rewrite_levels(Query* level, List* outer_scopes, bool may_run_without_plan = false) {
  check_stack_depth();
  List* scopes = lcons(level, list_copy(outer_scopes));
  if (has_probabilistic_aggregate(level)) spell_out_group_keys(level);
  walk(level, [&](Node* node) {
    if (!IsA(node, Query) || node == as(level)) return Walk::kDescend;
    rewrite_levels(castNode(Query, node), scopes);
    return Walk::kSkip;
  });
  rewrite_value_calls(scopes, may_run_without_plan);
  if (has_probabilistic_aggregate(level)) rewrite_level(scopes);
}

// Whether PL/pgSQL may evaluate the statement as a "simple expression", outside the executor. No
// subquery could run there, so the rewriter must add none.
bool may_be_bare_expression(const Query* statement, const char* text) {
  const bool is_from_client =
      text != nullptr && debug_query_string != nullptr && strcmp(text, debug_query_string) == 0;
  return !is_from_client && statement->rtable == NIL && !statement->hasSubLinks &&
         list_length(statement->targetList) == 1;
}

void rewrite(Query* statement, const char* text) {
  const bool may_run_without_plan = may_be_bare_expression(statement, text);
  const List* bookkeeping = take_off_bookkeeping(statement);
  const List* privilege_checks = collect_privilege_checks(statement);
  const bool has_value_call = contains(statement, is_value_call);
  put_arguments_in_order(statement);
  merge_uncertain_subqueries(statement);
  rewrite_levels(statement, NIL, may_run_without_plan);
  // An uncertain call that is still left is an error. Name the likelier cause first.
  if (has_value_call) refuse_unmerged_subqueries(statement);
  if (is_uncertain(statement)) {
    refuse("prefers or rank_of needs a probabilistic aggregate in its own query",
           hint_for(statement));
  }
  statement->rtable = list_concat(statement->rtable, privilege_checks);
  restore_bookkeeping(statement, bookkeeping);
}

PlannedStmt* plan_next(Query* query, const char* text, int options, ParamListInfo parameters) {
  return (next_planner != nullptr ? next_planner : standard_planner)(query, text, options,
                                                                     parameters);
}

PlannedStmt* plan(Query* query, const char* text, int options, ParamListInfo parameters) {
  rewriter_has_run = true;
  if (!calls_user_function(as(query), nullptr)) return plan_next(query, text, options, parameters);

  const bool is_ours =
      contains(query, [](Node* node) { return needs_rewriter(function_called_by(node)); });
  if (is_ours) rewrite(query, text);
  PlannedStmt* volatile planned = nullptr;
  const bool was_inlining = std::exchange(may_be_inlining, true);
  PG_TRY();
  { planned = plan_next(query, text, options, parameters); }
  PG_FINALLY();
  { may_be_inlining = was_inlining; }
  PG_END_TRY();
  // The solvers' cost would trigger JIT compilation, which cannot speed them up.
  if (is_ours) planned->jitFlags = PGJIT_NONE;
  return planned;
}

}  // namespace

void install_planner_hook() {
  next_planner = std::exchange(planner_hook, plan);
  install_inlining_guard();
  // Plans that were cached before the library was loaded have not been through the rewriter.
  ResetPlanCache();
}

}  // namespace rimppd::pg
