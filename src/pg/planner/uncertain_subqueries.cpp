#include "pg/planner/uncertain_subqueries.h"

#include "pg/planner/catalog.h"
#include "pg/planner/from_list.h"
#include "pg/planner/tree.h"

namespace rimppd::pg {
namespace {

bool can_merge(Query* query) {
  return query->commandType == CMD_SELECT && !query->hasAggs && !query->hasWindowFuncs &&
         !query->hasTargetSRFs && query->groupClause == NIL && query->groupingSets == NIL &&
         query->havingQual == nullptr && query->distinctClause == NIL &&
         query->limitCount == nullptr && query->limitOffset == nullptr &&
         query->setOperations == nullptr && query->rowMarks == NIL && query->cteList == NIL &&
         !is_volatile(query->targetList) && has_uncertain_value(query);
}

void inline_with_queries(Query* level) {
  const auto is_inlined = [&](Node* member) {
    auto* with = castNode(CommonTableExpr, member);
    if (with->cterecursive || with->ctematerialized == CTEMaterializeAlways ||
        is_volatile(with->ctequery) || !can_merge(castNode(Query, with->ctequery))) {
      return false;
    }
    walk(level, [&](Node* node, Index depth) {
      auto* entry = node_if<RangeTblEntry>(node);
      if (entry == nullptr || entry->rtekind != RTE_CTE || entry->ctelevelsup + 1 != depth ||
          strcmp(entry->ctename, with->ctename) != 0) {
        return Walk::kDescend;
      }
      Query* query = copy_of(castNode(Query, with->ctequery));
      IncrementVarSublevelsUp(as(query), static_cast<int>(entry->ctelevelsup), 1);
      RangeTblEntry* subquery = subquery_entry(query, with->ctename);
      subquery->alias = entry->alias;
      subquery->eref = entry->eref;
      *entry = *subquery;
      return Walk::kSkip;
    });
    return true;
  };
  List* remaining = level->cteList;
  take_if(remaining, is_inlined);
  level->cteList = remaining;
}

// Where the FROM names the relation. Null if an outer join can pad it, since its columns'
// expressions would not turn NULL.
Node** place_of(Node** place, int relation) {
  if (const auto* reference = node_if<RangeTblRef>(*place))
    return reference->rtindex == relation ? place : nullptr;
  if (auto* join = node_if<JoinExpr>(*place)) {
    const bool is_inner = join->jointype == JOIN_INNER;
    Node** found =
        is_inner || join->jointype == JOIN_LEFT ? place_of(&join->larg, relation) : nullptr;
    return found == nullptr && (is_inner || join->jointype == JOIN_RIGHT)
               ? place_of(&join->rarg, relation)
               : found;
  }
  for (Node*& item : each(castNode(FromExpr, *place)->fromlist)) {
    if (Node** found = place_of(&item, relation)) return found;
  }
  return nullptr;
}

// Grouping sets turn a key NULL by its expression, so two keys must not come to share one.
bool keeps_keys_apart(const Query* level, const Query* subquery) {
  if (level->groupingSets == NIL) return true;
  List* seen = NIL;
  for (auto* column : each<TargetEntry>(subquery->targetList)) {
    if (relations_in(column->expr) == nullptr || list_member(seen, column->expr)) return false;
    seen = lappend(seen, column->expr);
  }
  return true;
}

void merge(Query* level, int relation) {
  RangeTblEntry* entry = rt_fetch(relation, level->rtable);
  RangeTblEntry* original = copy_of(entry);
  Query* subquery = entry->subquery;
  resolve_join_aliases(subquery);
  OffsetVarNodes(as(subquery), list_length(level->rtable), 0);
  IncrementVarSublevelsUp(as(subquery), -1, 1);
  for (auto* inner : each<RangeTblEntry>(subquery->rtable)) {
    const bool can_be_lateral = inner->rtekind == RTE_SUBQUERY || inner->rtekind == RTE_FUNCTION ||
                                inner->rtekind == RTE_TABLEFUNC || inner->rtekind == RTE_VALUES;
    // From version 18 on, the planner must not meet a table that is marked lateral.
    if (relations_in(inner->tablesample) != nullptr) {
      refuse("beside prefers or rank_of, the size of a sample cannot depend on another FROM item",
             "Let the subquery return the model, and move the call out.");
    }
    inner->lateral |= entry->lateral && can_be_lateral;
  }
  // The entry stays, as one row without columns. It may carry a view's privileges.
  entry->subquery = select_from_entries(NIL, NIL);
  entry->eref = makeAlias(entry->eref->aliasname, NIL);
  entry->alias = nullptr;
  entry->lateral = false;
  if (subquery->jointree->fromlist == NIL)
    subquery->jointree->fromlist = list_of(reference_to(relation));

  *level = *with_columns_replaced(level, relation, original, subquery->targetList);
  *place_of(reinterpret_cast<Node**>(&level->jointree), relation) = as(subquery->jointree);
  level->rtable = list_concat(level->rtable, subquery->rtable);
  level->hasSubLinks |= subquery->hasSubLinks;
  level->hasRowSecurity |= subquery->hasRowSecurity;
}

}  // namespace

void merge_uncertain_subqueries(Query* statement) {
  check_stack_depth();
  // A WITH query may read an earlier one, and is then uncertain only once that is merged into it.
  for (int before = 0; before != list_length(statement->cteList);) {
    before = list_length(statement->cteList);
    for (auto* with : each<CommonTableExpr>(statement->cteList))
      merge_uncertain_subqueries(castNode(Query, with->ctequery));
    inline_with_queries(statement);
  }
  walk(statement, [&](Node* node, Index /*depth*/) {
    if (!IsA(node, Query) || node == as(statement)) return Walk::kDescend;
    merge_uncertain_subqueries(castNode(Query, node));
    return Walk::kSkip;
  });
  if (statement->rowMarks != NIL || statement->jointree == nullptr ||
      statement->commandType == CMD_MERGE)
    return;
  for (int relation = list_length(statement->rtable); relation > 0; relation--) {
    const RangeTblEntry* entry = rt_fetch(relation, statement->rtable);
    if (entry->rtekind == RTE_SUBQUERY && !entry->security_barrier && can_merge(entry->subquery) &&
        keeps_keys_apart(statement, entry->subquery) &&
        place_of(reinterpret_cast<Node**>(&statement->jointree), relation) != nullptr) {
      merge(statement, relation);
    }
  }
}

}  // namespace rimppd::pg
