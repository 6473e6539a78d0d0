#include "pg/planner/hook.h"

#include "pg/loading.h"
#include "pg/planner/catalog.h"
#include "pg/planner/rewrite.h"
#include "pg/planner/tree.h"

namespace rimppd::pg {
namespace {

planner_hook_type next_planner = nullptr;

// The quick test that every statement pays for.
bool calls_user_function(Node* node, void* /*context*/) {
  if (node == nullptr) return false;
  if (IsA(node, Var) || IsA(node, Const)) return false;
  if (IsA(node, Aggref) && as<Aggref>(node)->aggfnoid >= FirstNormalObjectId) return true;
  if (IsA(node, FuncExpr) && as<FuncExpr>(node)->funcid >= FirstNormalObjectId) return true;
  const auto callback = tree_callback(calls_user_function);
  return IsA(node, Query) ? query_tree_walker(as<Query>(node), callback, nullptr, 0)
                          : expression_tree_walker(node, callback, nullptr);
}

bool is_probabilistic(void* root) {
  return contains(root, [](Node* node, Index /*depth*/) {
    return is_prefers(node) || statistic_of(node) != Statistic::kNone;
  });
}

bool may_be_inlined(const RangeTblEntry* entry) {
  if (entry->rtekind != RTE_FUNCTION) return false;
  const auto* call = as<FuncExpr>(each<RangeTblFunction>(entry->functions)[0]->funcexpr);
  return IsA(call, FuncExpr) && call->funcretset && call->funcid >= FirstNormalObjectId &&
         func_volatile(call->funcid) != PROVOLATILE_VOLATILE;
}

// The planner inlines set-returning SQL functions out of the hook's sight. Those that hold a
// preference query are inlined here instead; `inliner` collects what the plan then depends on.
void inline_probabilistic_functions(Query* query, PlannerInfo* inliner) {
  check_stack_depth();
  walk(query, [&](Node* node, Index /*depth*/) {
    auto* entry = as<RangeTblEntry>(node);
    if (!IsA(node, RangeTblEntry) || !may_be_inlined(entry)) return Walk::kDescend;
    RangeTblEntry* trial = copy_of(entry);
    // Simplifying fills in named and default arguments.
    trial->functions = as<List>(eval_const_expressions(inliner, as(trial->functions)));
    Query* body = inline_set_returning_function(inliner, trial);
    if (body == nullptr) return Walk::kDescend;
    inline_probabilistic_functions(body, inliner);
    if (is_probabilistic(body)) {
      entry->rtekind = RTE_SUBQUERY;
      entry->subquery = body;
      entry->functions = NIL;
    }
    return Walk::kDescend;
  });
}

// Inner levels go first. Whatever prefers they leave belongs to a level further out.
bool rewrite_levels(Query* query) {
  check_stack_depth();
  bool rewrote = false;
  walk(query, [&](Node* node, Index /*depth*/) {
    if (!IsA(node, Query) || node == as(query)) return Walk::kDescend;
    rewrote |= rewrite_levels(as<Query>(node));
    return Walk::kSkip;
  });
  const bool has_statistic =
      query->hasAggs &&
      contains(list_of(query->targetList, query->havingQual), [](Node* node, Index depth) {
        return statistic_of(node) != Statistic::kNone && as<Aggref>(node)->agglevelsup == depth;
      });
  if (has_statistic) rewrite_level(query);
  return rewrote || has_statistic;
}

PlannedStmt* plan(Query* query, const char* text, int options, ParamListInfo parameters) {
  const planner_hook_type planner = next_planner != nullptr ? next_planner : standard_planner;
  rewriter_has_run = true;
  if (!calls_user_function(as(query), nullptr)) return planner(query, text, options, parameters);

  auto* inliner = makeNode(PlannerInfo);
  inliner->glob = makeNode(PlannerGlobal);
  inliner->parse = query;
  inline_probabilistic_functions(query, inliner);
  const bool rewrote = rewrite_levels(query);
  if (is_uncertain(query)) {
    refuse("prefers needs a probabilistic aggregate in its own query",
           "A preference is uncertain, so ask for probability(*) or count_session(*) of the rows "
           "that satisfy it. GROUP BY gives one per session or item.");
  }
  PlannedStmt* planned = planner(query, text, options, parameters);
  if (rewrote) {
    planned->invalItems = list_concat(planned->invalItems, inliner->glob->invalItems);
    planned->dependsOnRole |= inliner->glob->dependsOnRole;
    // The solvers' cost would trigger compilation, which cannot speed them up.
    planned->jitFlags = PGJIT_NONE;
  }
  return planned;
}

}  // namespace

void install_planner_hook() { next_planner = std::exchange(planner_hook, plan); }

}  // namespace rimppd::pg
