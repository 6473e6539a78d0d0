#include "pg/planner/aggregate/parallel_safety.h"

#include "pg/planner/grounding/shared_sources.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

// Whether the node reads a query around the rewritten level, or a WITH query of the level itself.
// `depth` counts from that level.
bool reaches_out(Node* node, Index depth) {
  const std::optional<Index> up = levels_up(node);
  return up && (IsA(node, RangeTblEntry) ? *up >= depth : *up > depth);
}

Oid language_of(Oid function) {
  return GetSysCacheOid1(PROCOID, Anum_pg_proc_prolang, ObjectIdGetDatum(function));
}

// Whether a function may give different results in two processes. A user's stable function that is
// not in C may run queries, which can depend on chance or on the order of rows.
bool may_differ(Oid function, void* /*context*/) {
  const char volatility = func_volatile(function);
  if (func_parallel(function) != PROPARALLEL_SAFE || volatility == PROVOLATILE_VOLATILE)
    return true;
  return function >= FirstNormalObjectId && volatility != PROVOLATILE_IMMUTABLE &&
         language_of(function) != ClanguageId;
}

// This skips subqueries, which plan_may_differ checks by their own PlannerInfo.
bool expression_may_differ(Node* node, void* context) {
  if (node == nullptr || IsA(node, Query)) return false;
  if (IsA(node, CoerceToDomain) || IsA(node, NextValueExpr) ||
      check_functions_in_node(node, may_differ, nullptr)) {
    return true;
  }
  return expression_tree_walker(node, tree_callback(expression_may_differ), context);
}

bool is_private_to_leader(const RangeTblEntry* entry) {
  if (entry->rtekind == RTE_NAMEDTUPLESTORE || entry->tablesample != nullptr) return true;
  return entry->rtekind == RTE_RELATION &&
         (entry->relkind == RELKIND_FOREIGN_TABLE ||
          get_rel_persistence(entry->relid) == RELPERSISTENCE_TEMP);
}

bool plan_may_differ(PlannerInfo* root) {
  check_stack_depth();
  if (root == nullptr) return false;
  Query* query = root->parse;
  const auto check = tree_callback(expression_may_differ);
  // An aggregate may depend on the order of rows too, as a sum of floats or an array_agg does. The
  // rewriter's own queries are exempt: they only make sets, and tell rows apart.
  if ((query->querySource != kBuiltByRewriter && (depends_on_row_order(query) || query->hasAggs)) ||
      query_tree_walker(query, check, nullptr, QTW_IGNORE_RC_SUBQUERIES) ||
      expression_may_differ(as(root->append_rel_list), nullptr)) {
    return true;
  }
  for (int index = 1; index < root->simple_rel_array_size; index++) {
    const RelOptInfo* relation = root->simple_rel_array[index];
    if (relation == nullptr) continue;
    if (is_private_to_leader(root->simple_rte_array[index]) || plan_may_differ(relation->subroot)) {
      return true;
    }
  }
  return false;
}

}  // namespace

bool reads_from_leader(Query* sessions, List* expressions) {
  return contains(expressions, reaches_out) || contains(sessions, [](Node* node, Index depth) {
           return depth > 0 && reaches_out(node, depth - 1);
         });
}

bool is_same_in_workers(PlannerInfo* sessions, List* subplans, List* expressions) {
  return !plan_may_differ(sessions) &&
         std::ranges::none_of(each<PlannerInfo>(subplans), plan_may_differ) &&
         !expression_may_differ(as(expressions), nullptr);
}

}  // namespace rimppd::pg
