#include "pg/planner/grounding/shared_sources.h"

#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"
#include "pg/planner/tree/tree_versions.h"

namespace rimppd::pg {
namespace {

bool is_repeatable(void* tree, List* scopes);

// A WITH query that the planner never inlines is computed only once, and so is repeatable.
bool is_repeatable_with(const RangeTblEntry* entry, List* scopes) {
  if (entry->self_reference) return false;
  List* outer = list_copy_tail(scopes, static_cast<int>(entry->ctelevelsup));
  const CommonTableExpr* with = with_query_named(linitial_node(Query, outer), entry->ctename);
  return with->cterecursive || with->ctematerialized == CTEMaterializeAlways ||
         is_repeatable(with->ctequery, outer);
}

bool is_repeatable_node(Node* node, List* scopes) {
  if (const auto* entry = node_if<RangeTblEntry>(node)) {
    return entry->rtekind == RTE_CTE ? is_repeatable_with(entry, scopes)
                                     : entry->tablesample == nullptr;
  }
  // The planner may inline a user's set-returning function, whose body can hold anything.
  if (const auto* call = node_if<FuncExpr>(node)) {
    return !call->funcretset || call->funcid < FirstNormalObjectId;
  }
  const auto* aggregate = node_if<Aggref>(node);
  return aggregate == nullptr || aggregate_ignores_order(aggregate);
}

// `scopes` starts with the query that holds the tree, and goes outwards.
bool is_repeatable(void* tree, List* scopes) {
  check_stack_depth();
  const auto* whole = node_if<Query>(tree);
  if (whole != nullptr && (depends_on_row_order(whole) || is_volatile(tree))) return false;
  if (whole != nullptr) scopes = lcons(tree, list_copy(scopes));
  return !walk(tree, [&](Node* node) {
    if (node == tree && whole != nullptr) return Walk::kDescend;
    if (IsA(node, Query)) return is_repeatable(node, scopes) ? Walk::kSkip : Walk::kStop;
    return is_repeatable_node(node, scopes) ? Walk::kDescend : Walk::kStop;
  });
}

// Whether an entry `depth` queries below the level reads something that a WITH query of the level
// cannot see: a column of the level or of a query in between, or a WITH query from in between.
bool is_correlated(RangeTblEntry* entry, Index depth) {
  RangeTblEntry bare = *entry;
  bare.securityQuals = NIL;
  return contains(&bare, [&](Node* node, Index inner) {
    const std::optional<Index> up = levels_up(node);
    const Index first_visible = inner + depth + (IsA(node, RangeTblEntry) ? 0 : 1);
    return up && *up >= inner && *up < first_visible;
  });
}

// In the next three functions, `scopes` starts with a query `depth` queries below the level.

// Moves a FROM item into a WITH query of the level. The columns keep their numbers, so no Var has
// to change.
void move_to_with(int relation, List* scopes, Index depth) {
  auto* owner = linitial_node(Query, scopes);
  if (contains<Var>(owner, [&](const Var* var, Index inner) {
        return var->varlevelsup + 1 == inner && var->varno == relation && var->varattno < 0;
      })) {
    refuse("a preference query cannot read the system columns of a sample of items",
           "Select them in a subquery that has the TABLESAMPLE.");
  }
  RangeTblEntry* entry = rt_fetch(relation, owner->rtable);
  entry->lateral = false;
  Query* rows = make_select(owner->rtable, list_of(reference_to(relation)), NIL);
  List* names = NIL;
  List* columns = NIL;
  expand_entry(entry, relation, &names, &columns);
  for (int i = 0; i < list_length(columns); i++) {
    add_column(rows, list_nth(columns, i), strVal(list_nth(names, i)));
  }
  relocate_clauses(rows, 1 - static_cast<int>(depth), keep_var);
  Query* level = each<Query>(scopes)[depth];
  RangeTblEntry* reader =
      add_materialised(level, rows, psprintf("shared items %d", list_length(level->cteList)));
  reader->ctelevelsup = depth;
  reader->eref = makeAlias(entry->eref->aliasname, names);
  *entry = *reader;
}

void share_within(void* tree, List* scopes, Index depth);

// Shares one FROM item, if it is unrepeatable. A correlated item cannot move, so the items inside
// it are shared instead.
void share_entry(int relation, List* scopes, Index depth) {
  RangeTblEntry* entry = rt_fetch(relation, linitial_node(Query, scopes)->rtable);
  if (entry->rtekind == RTE_JOIN || is_group_entry(entry) || is_uncertain(entry) ||
      (is_repeatable(entry, scopes) &&
       !is_volatile(list_concat_copy(entry->functions, entry->values_lists)))) {
    return;
  }
  if (!is_correlated(entry, depth)) {
    move_to_with(relation, scopes, depth);
  } else if (entry->tablesample != nullptr) {
    refuse("the size of a sample of items cannot depend on another FROM item",
           "Put the sample in a table, and join to that.");
  } else {
    share_within(entry, scopes, depth);
  }
}

// Shares the FROM items of all the subqueries in the tree.
void share_within(void* tree, List* scopes, Index depth) {
  check_stack_depth();
  walk(tree, [&](Node* node) {
    // The grounding evaluates only the items, and not the model.
    if (is_prefers(node)) {
      share_within(list_copy_tail(castNode(FuncExpr, node)->args, 1), scopes, depth);
      return Walk::kSkip;
    }
    auto* query = node_if<Query>(node);
    if (query == nullptr) return Walk::kDescend;
    List* inner = lcons(query, list_copy(scopes));
    for (int relation = 1; relation <= list_length(query->rtable); relation++) {
      share_entry(relation, inner, depth + 1);
    }
    share_within(list_of(query->cteList, query->jointree, query->targetList, query->havingQual),
                 inner, depth + 1);
    return Walk::kSkip;
  });
}

}  // namespace

bool aggregate_ignores_order(const Aggref* aggregate) {
  if (aggregate->aggfnoid >= FirstNormalObjectId) return false;
  const std::string_view name = get_func_name(aggregate->aggfnoid);
  constexpr std::array kPrefixes{"avg",       "bit_",       "bool_", "corr",   "count", "covar_",
                                 "cume_dist", "dense_rank", "every", "max",    "min",   "mode",
                                 "percent",   "rank",       "regr_", "stddev", "sum",   "var"};
  return std::ranges::any_of(kPrefixes,
                             [&](const char* prefix) { return name.starts_with(prefix); });
}

bool depends_on_row_order(const Query* query) {
  return query->limitCount != nullptr || query->limitOffset != nullptr || query->hasDistinctOn ||
         query->hasWindowFuncs || query->rowMarks != NIL;
}

void share_unrepeatable_sources(List* scopes, const Bitmapset* relations, List* conditions) {
  for_each_member(relations, [&](int relation) { share_entry(relation, scopes, 0); });
  share_within(conditions, scopes, 0);
}

}  // namespace rimppd::pg
