// Merging is the planner's own subquery pull-up, done before the rewriter instead of after it.
// It is right under the same conditions: the subquery is a plain SELECT without a security
// barrier, and no outer join pads it with NULLs. The queries are visited innermost first, and in
// each of them:
//
// 1. Uncertain WITH queries are inlined, and so become subqueries in FROM.
// 2. Each uncertain subquery in FROM is merged.
// 3. Columns that may fail are hoisted out of the subqueries that remain (subquery_columns.h).
//
// A merge loses the subquery's ORDER BY, which users rely on. So each query is told what its reader
// does with the order. Where the order matters, the subquery stays and its columns are hoisted, if
// that is possible and enough. Failing that, an order that is only shown is given up, and a
// subquery whose order decides a result is not merged.
#include "pg/planner/subquery/uncertain_subqueries.h"

#include "pg/planner/grounding/from_list.h"
#include "pg/planner/grounding/shared_sources.h"
#include "pg/planner/subquery/subquery_columns.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

// What the order of a query's rows means to the query that reads them.
enum class RowOrder {
  kIgnored,
  kShown,    // it may reach the client, and is kept where possible
  kDecides,  // it decides a result, such as the rows that a LIMIT keeps or what an array holds
};

// What the reader of a query needs from it.
struct Reader {
  RowOrder order;
  // The reader must see the FROM items that supply the models, since their rows are the sessions.
  // Hoisting would hide those, and so is not enough.
  bool needs_sessions;
};

// Returns what the order of its FROM items' rows means to a level, given what its own order means.
RowOrder order_of_from_items(Query* level, RowOrder own) {
  bool has_built_in = false;  // among the aggregates that may heed the order of their input
  bool has_any = false;
  List* outputs = list_of(level->targetList, level->havingQual);
  for_each_node<Aggref>(outputs, [&](Aggref* call, Index depth) {
    if (call->agglevelsup != depth || call->aggorder != NIL || aggregate_ignores_order(call))
      return;
    has_any = true;
    has_built_in |= call->aggfnoid < FirstNormalObjectId;
  });
  if (level->hasWindowFuncs || has_built_in) return RowOrder::kDecides;
  // A user's aggregate may or may not heed the order, so it is kept where it can be.
  if (has_any) return RowOrder::kShown;
  if (level->hasAggs || level->groupClause != NIL || level->sortClause != NIL)
    return RowOrder::kIgnored;
  return depends_on_row_order(level) ? RowOrder::kDecides : own;
}

// An uncertain WITH query has different rows in each world, so it must stand where it is read. A
// plain one with a single reader is inlined too. The planner would do that anyway, but too late
// for hoist_fallible_columns.
bool should_inline(const CommonTableExpr* with, Query* owner) {
  auto* query = castNode(Query, with->ctequery);
  if (with->cterecursive || query->commandType != CMD_SELECT || is_volatile(query)) return false;
  return has_uncertain_value(query) ||
         (with->cterefcount == 1 && with->ctematerialized != CTEMaterializeAlways &&
          is_plain_select(query) && has_probabilistic_aggregate(owner));
}

// Replaces each reference to the WITH query by a copy of it. MATERIALIZED becomes OFFSET 0, which
// keeps the copy from being merged.
void inline_with_query(const CommonTableExpr* with, Query* owner) {
  for_each_node<RangeTblEntry>(owner, [&](RangeTblEntry* entry, Index depth) {
    if (entry->rtekind != RTE_CTE || entry->ctelevelsup + 1 != depth ||
        strcmp(entry->ctename, with->ctename) != 0)
      return;
    Query* query = copy_of(castNode(Query, with->ctequery));
    IncrementVarSublevelsUp(as(query), static_cast<int>(entry->ctelevelsup), 1);
    if (with->ctematerialized == CTEMaterializeAlways && query->limitOffset == nullptr)
      fence(query);
    RangeTblEntry* subquery = subquery_entry(query, with->ctename);
    subquery->alias = entry->alias;
    subquery->eref = entry->eref;
    *entry = *subquery;
  });
}

// A WITH query that reads an uncertain one becomes uncertain only when that is inlined into it, so
// the search starts again after each.
void inline_with_queries(Query* level) {
  while (true) {
    const auto all = each<CommonTableExpr>(level->cteList);
    const auto next = std::ranges::find_if(
        all, [&](const CommonTableExpr* with) { return should_inline(with, level); });
    if (next == all.end()) return;
    const CommonTableExpr* with = *next;
    level->cteList = list_delete_nth_cell(level->cteList, static_cast<int>(next - all.begin()));
    inline_with_query(with, level);
  }
}

// Pulls a subquery up. Its range table is appended to the level's, its join tree replaces the
// reference to it, and its expressions replace its columns.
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
    inner->lateral |= entry->lateral && can_be_lateral;
  }
  // The entry stays, as one row without columns, so that the others keep their numbers.
  entry->subquery = select_from_entries(NIL, NIL);
  entry->eref = makeAlias(entry->eref->aliasname, NIL);
  entry->alias = nullptr;
  entry->lateral = false;
  if (subquery->jointree->fromlist == NIL)
    subquery->jointree->fromlist = list_of(reference_to(relation));

  *level = *with_columns_replaced(level, relation, original, subquery->targetList);
  *unpadded_slot_of(level, relation) = as(subquery->jointree);
  level->rtable = list_concat(level->rtable, subquery->rtable);
  level->hasSubLinks |= subquery->hasSubLinks;
  level->hasRowSecurity |= subquery->hasRowSecurity;
}

// Whether a TABLESAMPLE in the query reads a column of its reader. Once merged, the table would
// have to be marked lateral, and the planner of version 18 assumes that no table is.
bool has_lateral_sample(const Query* query) {
  return std::ranges::any_of(each<RangeTblEntry>(query->rtable), [](const RangeTblEntry* entry) {
    return relations_in(entry->tablesample, 1) != nullptr;
  });
}

// Cuts ORDER BY off at its first uncertain key, with a warning. The rows have no single order by
// that key, nor by the keys after it.
void drop_uncertain_sort_keys(Query* query) {
  const auto keys = each<SortGroupClause>(query->sortClause);
  const auto uncertain = std::ranges::find_if(keys, [&](SortGroupClause* key) {
    return has_uncertain_value(get_sortgroupclause_expr(key, query->targetList));
  });
  if (uncertain == keys.end()) return;
  ereport(WARNING, errmsg("a subquery's rows have no single order by prefers or rank_of"),
          errdetail("They are sorted only by the keys before that one."),
          errhint("Sort by probability_of or expected_value."));
  query->sortClause = list_truncate(query->sortClause, static_cast<int>(uncertain - keys.begin()));
  for (auto* column : each<TargetEntry>(query->targetList)) {
    if (get_sortgroupref_clause_noerr(column->ressortgroupref, query->sortClause) != nullptr)
      continue;
    column->ressortgroupref = 0;
    if (column->resjunk) column->expr = as<Expr>(null_like(column->expr));
  }
}

// Merges the FROM item if it is an uncertain subquery, or hoists its columns to keep its order.
void merge_from_item(Query* level, int relation, Reader reader) {
  const RangeTblEntry* entry = rt_fetch(relation, level->rtable);
  if (entry->rtekind != RTE_SUBQUERY || !has_uncertain_value(entry->subquery) ||
      !can_hoist_columns(level, relation) || unpadded_slot_of(level, relation) == nullptr)
    return;
  // A join's list of columns would keep a copy of each uncertain one, which nothing would answer.
  resolve_join_aliases(level);
  Query* subquery = entry->subquery;  // only here, since that call replaces a LATERAL subquery
  if (reader.order == RowOrder::kShown && !reader.needs_sessions)
    drop_uncertain_sort_keys(subquery);
  if (subquery->sortClause != NIL && reader.order != RowOrder::kIgnored) {
    if (!reader.needs_sessions && hoist_all_columns(level, relation)) return;
    if (reader.order == RowOrder::kDecides) return;
  }
  if (!has_lateral_sample(subquery)) merge(level, relation);
}

void merge_within(Query* level, Reader reader);

// Whether the node is a value call with no other one, and no probabilistic aggregate, inside it.
bool can_leave_alone(Node* node) {
  return is_value_call(node) && !contains(castNode(FuncExpr, node)->args, [](Node* inner) {
           return is_value_call(inner) || probabilistic_aggregate(inner) != nullptr;
         });
}

// Merges within the queries right under an expression, or under a query's clauses. `of_from_items`
// is the reader of all but those in a SubLink.
void merge_below(void* tree, Reader of_from_items) {
  walk(tree, [&](Node* node) {
    if (can_leave_alone(node)) return Walk::kSkip;
    if (const auto* sublink = node_if<SubLink>(node)) {
      merge_below(sublink->testexpr, of_from_items);
      const bool makes_array = sublink->subLinkType == ARRAY_SUBLINK;
      merge_within(castNode(Query, sublink->subselect),
                   {makes_array ? RowOrder::kDecides : RowOrder::kIgnored, true});
      return Walk::kSkip;
    }
    if (!IsA(node, Query) || node == tree) return Walk::kDescend;
    merge_within(castNode(Query, node), of_from_items);
    return Walk::kSkip;
  });
}

// Takes the three steps for one query, and for those inside it. `reader` reads this query.
void merge_within(Query* level, Reader reader) {
  check_stack_depth();
  inline_with_queries(level);
  // A WITH query that stays may be read in any way. The list is then set aside, so that the next
  // walk does not visit it again.
  merge_below(level->cteList, {RowOrder::kShown, false});
  List* with_queries = std::exchange(level->cteList, NIL);
  // From here on, `reader` describes this level, as the reader of its FROM items.
  reader.order = order_of_from_items(level, reader.order);
  reader.needs_sessions =
      has_probabilistic_aggregate(level) || (reader.needs_sessions && has_uncertain_value(level));
  merge_below(level, reader);
  level->cteList = with_queries;
  if (level->rowMarks != NIL || level->jointree == nullptr || level->commandType == CMD_MERGE)
    return;
  for (int relation = list_length(level->rtable); relation > 0; relation--)
    merge_from_item(level, relation, reader);
  hoist_fallible_columns(level);
}

}  // namespace

void merge_uncertain_subqueries(Query* statement) {
  merge_within(statement, {RowOrder::kShown, false});
}

void merge_subqueries_in(Node* argument) { merge_below(argument, {RowOrder::kIgnored, true}); }

}  // namespace rimppd::pg
