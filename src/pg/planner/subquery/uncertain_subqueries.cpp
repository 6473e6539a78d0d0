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
  kShown,    // it reaches the client, and is kept if it is certain
  kDecides,  // which rows a LIMIT keeps, or what an array holds
};

struct Reader {
  RowOrder order;
  // It needs the FROM items that supply the models, so hoisting the columns is not enough.
  bool counts_sessions;
};

// For the subqueries in the level's FROM. `reader` is the level's own.
Reader reader_of_from_items(Query* level, Reader reader) {
  reader.counts_sessions =
      has_probabilistic_aggregate(level) || (reader.counts_sessions && has_uncertain_value(level));
  const auto has_aggregate = [&](auto test) {
    return contains(list_of(level->targetList, level->havingQual), [&](Node* node, Index depth) {
      const auto* aggregate = node_if<Aggref>(node);
      return aggregate != nullptr && aggregate->agglevelsup == depth &&
             aggregate->aggorder == NIL && !aggregate_ignores_order(aggregate) && test(aggregate);
    });
  };
  const auto is_built_in = [](const Aggref* call) { return call->aggfnoid < FirstNormalObjectId; };
  if (level->hasWindowFuncs || has_aggregate(is_built_in))
    return {RowOrder::kDecides, reader.counts_sessions};
  // A user's aggregate may or may not heed the order, so it is kept where it can be.
  if (has_aggregate([](const Aggref* /*call*/) { return true; }))
    return {RowOrder::kShown, reader.counts_sessions};
  if (level->hasAggs || level->groupClause != NIL || level->sortClause != NIL)
    return {RowOrder::kIgnored, reader.counts_sessions};
  return {depends_on_row_order(level) ? RowOrder::kDecides : reader.order, reader.counts_sessions};
}

// An uncertain WITH query has different rows in each world, so it must stand where it is read. The
// planner would inline a plain one with a single reader anyway, but too late for
// hoist_fallible_columns.
bool should_inline(const CommonTableExpr* with, Query* owner) {
  auto* query = castNode(Query, with->ctequery);
  if (with->cterecursive || query->commandType != CMD_SELECT || is_volatile(query)) return false;
  return has_uncertain_value(query) ||
         (with->cterefcount == 1 && with->ctematerialized != CTEMaterializeAlways &&
          is_plain_select(query) && has_probabilistic_aggregate(owner));
}

void inline_with_query(const CommonTableExpr* with, Query* owner) {
  walk(owner, [&](Node* node, Index depth) {
    auto* entry = node_if<RangeTblEntry>(node);
    if (entry == nullptr || entry->rtekind != RTE_CTE || entry->ctelevelsup + 1 != depth ||
        strcmp(entry->ctename, with->ctename) != 0) {
      return Walk::kDescend;
    }
    Query* query = copy_of(castNode(Query, with->ctequery));
    IncrementVarSublevelsUp(as(query), static_cast<int>(entry->ctelevelsup), 1);
    if (with->ctematerialized == CTEMaterializeAlways && query->limitOffset == nullptr)
      fence(query);
    RangeTblEntry* subquery = subquery_entry(query, with->ctename);
    subquery->alias = entry->alias;
    subquery->eref = entry->eref;
    *entry = *subquery;
    return Walk::kSkip;
  });
}

// One that reads another is uncertain only once that one has been inlined into it.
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

// Merged, such a table would have to be marked lateral. The planner of version 18 assumes that no
// table is, so the subquery stays as it is.
bool has_lateral_sample(const Query* query) {
  return std::ranges::any_of(each<RangeTblEntry>(query->rtable), [](const RangeTblEntry* entry) {
    return relations_in(entry->tablesample, 1) != nullptr;
  });
}

// The rows have no single order by an uncertain key, nor by the keys after it.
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

void merge_from_item(Query* level, int relation, Reader reader) {
  const RangeTblEntry* entry = rt_fetch(relation, level->rtable);
  Query* subquery = entry->subquery;
  if (entry->rtekind != RTE_SUBQUERY || !has_uncertain_value(subquery) ||
      !can_hoist_columns(level, relation) || unpadded_slot_of(level, relation) == nullptr)
    return;
  // A join's list of columns would keep a copy of each uncertain one, which nothing would answer.
  resolve_join_aliases(level);
  subquery = entry->subquery;
  // A merge loses the subquery's ORDER BY. Hoisting its columns keeps it.
  if (reader.order == RowOrder::kShown && !reader.counts_sessions)
    drop_uncertain_sort_keys(subquery);
  if (subquery->sortClause != NIL && reader.order != RowOrder::kIgnored) {
    if (!reader.counts_sessions && hoist_all_columns(level, relation)) return;
    if (reader.order == RowOrder::kDecides) return;
  }
  if (!has_lateral_sample(subquery)) merge(level, relation);
}

void merge_within(Query* level, Reader reader);

// A probability_of or expected_value with no other one, and no probabilistic aggregate, inside it.
bool can_leave_alone(Node* node) {
  return is_row_value(node) && !contains(castNode(FuncExpr, node)->args, [](Node* inner, Index) {
           return is_row_value(inner) || probabilistic_aggregate(inner) != nullptr;
         });
}

// For the queries right under an expression, or under a query's clauses.
void merge_below(void* tree, Reader of_from_items) {
  walk(tree, [&](Node* node, Index /*depth*/) {
    if (can_leave_alone(node)) return Walk::kSkip;
    if (const auto* link = node_if<SubLink>(node)) {
      merge_below(link->testexpr, of_from_items);
      const bool makes_array = link->subLinkType == ARRAY_SUBLINK;
      merge_within(castNode(Query, link->subselect),
                   {makes_array ? RowOrder::kDecides : RowOrder::kIgnored, true});
      return Walk::kSkip;
    }
    if (!IsA(node, Query) || node == tree) return Walk::kDescend;
    merge_within(castNode(Query, node), of_from_items);
    return Walk::kSkip;
  });
}

// Inner queries go first.
void merge_within(Query* level, Reader reader) {
  check_stack_depth();
  inline_with_queries(level);
  // A WITH query that stays may be read in any way.
  merge_below(level->cteList, {RowOrder::kShown, false});
  List* with_queries = std::exchange(level->cteList, NIL);
  reader = reader_of_from_items(level, reader);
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
