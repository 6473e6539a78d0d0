// PostgreSQL's own test would reject every subquery, and would let through rows that depend on the
// order of a scan.
#include "pg/planner/parallel_safety.h"

#include "pg/planner/tree.h"

namespace rimppd::pg {
namespace {

bool is_private_to_leader(const RangeTblEntry* entry) {
  if (entry->rtekind == RTE_NAMEDTUPLESTORE || entry->tablesample != nullptr) return true;
  if (entry->rtekind != RTE_RELATION) return false;
  ListCell* cell = nullptr;
  foreach (cell, find_all_inheritors(entry->relid, AccessShareLock, nullptr)) {
    if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_FOREIGN_TABLE ||
        get_rel_persistence(lfirst_oid(cell)) == RELPERSISTENCE_TEMP) {
      return true;
    }
  }
  return false;
}

bool is_unsafe_function(Oid function, void* /*context*/) {
  return func_parallel(function) != PROPARALLEL_SAFE ||
         func_volatile(function) == PROVOLATILE_VOLATILE;
}

// `depth` counts from the query level that is rewritten, whose WITH queries stay with the leader.
bool needs_leader(Node* node, Index depth) {
  if (IsA(node, Var)) return as<Var>(node)->varlevelsup > depth;
  if (IsA(node, RangeTblEntry)) {
    const auto* entry = as<RangeTblEntry>(node);
    return entry->rtekind == RTE_CTE ? entry->ctelevelsup >= depth : is_private_to_leader(entry);
  }
  if (IsA(node, Query)) {
    const auto* query = as<Query>(node);
    return query->limitCount != nullptr || query->limitOffset != nullptr || query->hasDistinctOn ||
           query->hasWindowFuncs || query->rowMarks != NIL;
  }
  return IsA(node, CoerceToDomain) || IsA(node, NextValueExpr) ||
         check_functions_in_node(node, is_unsafe_function, nullptr);
}

}  // namespace

bool can_run_in_workers(Query* sessions, List* expressions) {
  // Processes agree on who solves a session by its bytes, and a sum of floats or an array_agg may
  // differ between them.
  const bool sessions_need_leader = contains(sessions, [](Node* node, Index depth) {
    return depth > 0 && (IsA(node, Aggref) || needs_leader(node, depth - 1));
  });
  return !sessions_need_leader && !contains(expressions, needs_leader);
}

}  // namespace rimppd::pg
