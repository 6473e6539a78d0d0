// Hoists columns out of subqueries in FROM. The header has an example.
#include "pg/planner/subquery/subquery_columns.h"

#include "pg/planner/expression/fallible.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

// Searches a piece of the join tree for the relation, but no side that an outer join pads.
Node** slot_of(Node** slot, int relation) {
  if (const auto* reference = node_if<RangeTblRef>(*slot))
    return reference->rtindex == relation ? slot : nullptr;
  if (auto* join = node_if<JoinExpr>(*slot)) {
    const bool is_inner = join->jointype == JOIN_INNER;
    Node** found =
        is_inner || join->jointype == JOIN_LEFT ? slot_of(&join->larg, relation) : nullptr;
    return found == nullptr && (is_inner || join->jointype == JOIN_RIGHT)
               ? slot_of(&join->rarg, relation)
               : found;
  }
  for (Node*& item : each(castNode(FromExpr, *slot)->fromlist)) {
    if (Node** found = slot_of(&item, relation)) return found;
  }
  return nullptr;
}

// A grouping set turns a key NULL wherever its expression stands. So under grouping sets, no two
// columns may become the same expression, and none may become a constant.
bool keeps_keys_apart(const Query* level, const Query* subquery) {
  if (level->groupingSets == NIL) return true;
  List* seen = NIL;
  for (auto* column : each<TargetEntry>(subquery->targetList)) {
    if (relations_in(column->expr) == nullptr || list_member(seen, column->expr)) return false;
    seen = lappend(seen, column->expr);
  }
  return true;
}

// Hoists the given columns. All columns keep their numbers, and the inputs are added after them.
void hoist(Query* level, int relation, const Bitmapset* columns) {
  RangeTblEntry* entry = rt_fetch(relation, level->rtable);
  Query* subquery = entry->subquery;
  // The junk columns, which only ORDER BY needs, must stay last. They are put back below.
  List* for_sorting = take_if(subquery->targetList,
                              [](Node* column) { return castNode(TargetEntry, column)->resjunk; });
  // This becomes what the level reads instead of each column.
  List* outside = copy_of(subquery->targetList);
  for (auto* column : each<TargetEntry>(outside)) {
    if (!bms_is_member(column->resno, columns)) {
      column->expr = as<Expr>(makeVarFromTargetEntry(relation, column));
      continue;
    }
    relocate(column, -1, [&](Var* var) {
      point_at(var, relation, find_or_add_column(subquery, var, "input"));
    });
    // The subquery stops computing the column, unless it sorts by it. A bare Var may serve as
    // an input.
    auto* inside = each<TargetEntry>(subquery->targetList)[column->resno - 1];
    if (!IsA(inside->expr, Var) && inside->ressortgroupref == 0)
      inside->expr = as<Expr>(null_like(inside->expr));
  }
  while (list_length(entry->eref->colnames) < list_length(subquery->targetList))
    entry->eref->colnames = lappend(entry->eref->colnames, makeString(pstrdup("input")));
  for (auto* column : each<TargetEntry>(for_sorting)) {
    subquery->targetList = lappend(subquery->targetList, column);
    column->resno = static_cast<AttrNumber>(list_length(subquery->targetList));
  }
  *level = *with_columns_replaced(level, relation, entry, outside);
  level->hasSubLinks |= subquery->hasSubLinks;
}

// Whether the expression is NULL whenever all its columns are, so that padding makes it NULL even
// after it is hoisted.
bool is_null_for_padding(Node* expression) {
  return relations_in(expression) != nullptr && !contain_nonstrict_functions(expression);
}

// Hoists the columns that may fail, among those that `wanted` reads and `models` does not. Both
// are lists of the level's expressions. A model stays where it is, since its FROM item defines
// the sessions.
void hoist_fallible(Query* level, List* wanted, List* models) {
  check_stack_depth();
  wanted = copy_of(wanted);
  for (int relation = 1; relation <= list_length(level->rtable); relation++) {
    Bitmapset* of_models = columns_read(models, relation);
    Bitmapset* columns = bms_difference(columns_read(wanted, relation), of_models);
    if (bms_is_empty(columns) || !can_hoist_columns(level, relation) ||
        bms_is_member(0, columns_read(level, relation)))
      continue;
    Query* subquery = rt_fetch(relation, level->rtable)->subquery;
    if (subquery->sortClause != NIL) continue;
    const auto expression_of = [&](int column) {
      return as(each<TargetEntry>(subquery->targetList)[column - 1]->expr);
    };
    List* expressions = NIL;
    for_each_member(columns,
                    [&](int column) { expressions = lappend(expressions, expression_of(column)); });
    // A column may only pass on one that fails in a view further down, so those come up first.
    hoist_fallible(subquery, expressions, NIL);

    const bool can_be_padded = unpadded_slot_of(level, relation) == nullptr;
    Bitmapset* fallible = nullptr;
    for_each_member(columns, [&](int column) {
      Node* expression = expression_of(column);
      if (may_fail(expression) && (!can_be_padded || is_null_for_padding(expression)))
        fallible = bms_add_member(fallible, column);
    });
    if (fallible != nullptr) hoist(level, relation, fallible);
  }
}

// Returns the level's Vars that stand under a CASE in a value call, which is `depth` queries down.
// Only those can be guarded. Hoisting any other column into the call would just have it computed
// again in each world.
List* columns_under_case(Node* call, Index depth) {
  List* columns = NIL;
  walk(call, [&](Node* choice, Index below) {
    if (!IsA(choice, CaseExpr)) return Walk::kDescend;
    for_each_node<Var>(choice, [&](Var* var, Index further) {
      const Index total = depth + below + further;
      if (var->varlevelsup == total) columns = lappend(columns, lifted(as(var), total));
    });
    return Walk::kSkip;
  });
  return columns;
}

}  // namespace

Node** unpadded_slot_of(Query* level, int relation) {
  return slot_of(reinterpret_cast<Node**>(&level->jointree), relation);
}

bool can_hoist_columns(const Query* level, int relation) {
  const RangeTblEntry* entry = rt_fetch(relation, level->rtable);
  return entry->rtekind == RTE_SUBQUERY && !entry->security_barrier &&
         is_plain_select(entry->subquery) && keeps_keys_apart(level, entry->subquery);
}

bool hoist_all_columns(Query* level, int relation) {
  Query* subquery = rt_fetch(relation, level->rtable)->subquery;
  List* keys = get_sortgrouplist_exprs(subquery->sortClause, subquery->targetList);
  // A reference to the whole row would gain the new columns.
  if (has_uncertain_value(list_of(keys, subquery->jointree)) ||
      std::ranges::any_of(each(subquery->rtable), has_uncertain_value) ||
      bms_is_member(0, columns_read(level, relation)))
    return false;
  hoist(level, relation, bms_add_range(nullptr, 1, list_length(subquery->targetList)));
  return true;
}

void hoist_fallible_columns(Query* level) {
  List* wanted =
      has_probabilistic_aggregate(level) ? list_of(level->targetList, level->havingQual) : NIL;
  List* models = NIL;
  for_each_node(level, [&](Node* node, Index depth) {
    if (is_uncertain_call(node))
      models = lappend(models, lifted(as(linitial(castNode(FuncExpr, node)->args)), depth - 1));
    if (is_value_call(node)) wanted = list_concat(wanted, columns_under_case(node, depth - 1));
  });
  if (wanted != NIL) hoist_fallible(level, wanted, models);
}

}  // namespace rimppd::pg
