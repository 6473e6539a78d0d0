#include "pg/planner/subquery_columns.h"

#include "pg/planner/catalog.h"
#include "pg/planner/fallible.h"
#include "pg/planner/tree.h"

namespace rimppd::pg {
namespace {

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

// Calls visit(var) for each Var of the tree's own level.
template <class Visit>
void for_each_own_var(void* tree, Visit visit) {
  const Index own = IsA(tree, Query) ? 1 : 0;
  walk(tree, [&](Node* node, Index depth) {
    if (IsA(node, Var) && castNode(Var, node)->varlevelsup + own == depth)
      visit(castNode(Var, node));
    return Walk::kDescend;
  });
}

// A whole row has the number 0.
Bitmapset* columns_read(void* tree, int relation) {
  Bitmapset* columns = nullptr;
  if (tree == nullptr) return columns;
  for_each_own_var(tree, [&](const Var* var) {
    if (var->varno == relation && var->varattno >= 0)
      columns = bms_add_member(columns, var->varattno);
  });
  return columns;
}

void lift(Query* level, int relation, const Bitmapset* columns) {
  RangeTblEntry* entry = rt_fetch(relation, level->rtable);
  Query* subquery = entry->subquery;
  // New columns must come before those that only ORDER BY needs.
  List* for_sorting = take_if(subquery->targetList,
                              [](Node* column) { return castNode(TargetEntry, column)->resjunk; });
  List* outside = copy_of(subquery->targetList);
  for (auto* column : each<TargetEntry>(outside)) {
    if (!bms_is_member(column->resno, columns)) {
      column->expr = as<Expr>(makeVarFromTargetEntry(relation, column));
      continue;
    }
    relocate(column, -1, [&](Var* var) {
      point_at(var, relation, find_or_add_column(subquery, var, "input"));
    });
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

// An expression that is NULL whenever the subquery's columns are stays NULL for padding.
bool is_null_for_padding(Node* expression) {
  return relations_in(expression) != nullptr && !contain_nonstrict_functions(expression);
}

// Lifts those that may fail among the columns that `wanted` reads and `models` does not. A model
// stays where it is, since its FROM item defines the sessions.
void lift_fallible(Query* level, List* wanted, List* models) {
  check_stack_depth();
  wanted = copy_of(wanted);
  for (int relation = 1; relation <= list_length(level->rtable); relation++) {
    Bitmapset* of_models = columns_read(models, relation);
    Bitmapset* columns = bms_difference(columns_read(wanted, relation), of_models);
    if (bms_is_empty(columns) || !can_lift_columns(level, relation) ||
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
    lift_fallible(subquery, expressions, NIL);

    const bool can_be_padded = unpadded_place_of(level, relation) == nullptr;
    Bitmapset* fallible = nullptr;
    for_each_member(columns, [&](int column) {
      Node* expression = expression_of(column);
      if (may_fail(expression) && (!can_be_padded || is_null_for_padding(expression)))
        fallible = bms_add_member(fallible, column);
    });
    if (fallible != nullptr) lift(level, relation, fallible);
  }
}

}  // namespace

Node** unpadded_place_of(Query* level, int relation) {
  return place_of(reinterpret_cast<Node**>(&level->jointree), relation);
}

bool can_lift_columns(const Query* level, int relation) {
  const RangeTblEntry* entry = rt_fetch(relation, level->rtable);
  return entry->rtekind == RTE_SUBQUERY && !entry->security_barrier &&
         is_plain_select(entry->subquery) && keeps_keys_apart(level, entry->subquery);
}

bool lift_all_columns(Query* level, int relation) {
  Query* subquery = rt_fetch(relation, level->rtable)->subquery;
  List* keys = get_sortgrouplist_exprs(subquery->sortClause, subquery->targetList);
  // A whole row would gain the new columns.
  if (has_uncertain_value(list_of(keys, subquery->jointree, subquery->rtable)) ||
      bms_is_member(0, columns_read(level, relation)))
    return false;
  lift(level, relation, bms_add_range(nullptr, 1, list_length(subquery->targetList)));
  return true;
}

void lift_fallible_columns(Query* level) {
  List* models = NIL;
  walk(list_of(level->targetList, level->havingQual, level->jointree),
       [&](Node* node, Index depth) {
         if (is_uncertain_call(node))
           models = lappend(models, lifted(as(linitial(castNode(FuncExpr, node)->args)), depth));
         return Walk::kDescend;
       });
  lift_fallible(level, list_of(level->targetList, level->havingQual), models);
}

}  // namespace rimppd::pg
