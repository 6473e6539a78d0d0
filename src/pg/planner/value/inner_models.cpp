// A table's row has an address, its tableoid and ctid, so it is the same session in every subquery
// that reads it. The rows of any other FROM item are numbered instead. Numbers cannot show that a
// row of one FROM item is also a row of another, so a numbered item must be the only one that
// supplies models. Whatever cannot be identified for sure is refused, since taking one session for
// two would give a wrong probability.
#include "pg/planner/value/inner_models.h"

#include "pg/planner/expression/calls.h"
#include "pg/planner/grounding/identity.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"
#include "pg/planner/tree/tree_versions.h"

namespace rimppd::pg {
namespace {

// The extension's scripts give this category to every type of model.
constexpr TYPCATEGORY kModelCategory = 'm';

[[noreturn]] void refuse_unclear_sessions() {
  refuse(
      "the sessions of a model that is read inside probability_of or expected_value are unclear",
      "Read the model in the query around the call, or from a table, before any grouping. A view, "
      "WITH query or function will do if it is named once, depends on no other FROM item, and is "
      "the only one with models.");
}

// The columns that a query reads from a table which supplies its models. The draws are seeded by
// these, and by no others: an estimate's digits could otherwise reveal values that a view hides.
struct TableRead {
  Oid table;
  Bitmapset* columns;
};

// Returns the query's relations that some call's model reads.
Bitmapset* relations_with_models(Query* query) {
  Bitmapset* relations = nullptr;
  for_each_uncertain_call(query, [&](const FuncExpr* call, Index depth) {
    relations = bms_union(relations, relations_in(model_of(call), depth - 1));
  });
  return relations;
}

// Returns the calls that read a query's own model once for each group, and not for each row.
List* calls_above_grouping(Query* query) {
  List* keys = get_sortgrouplist_exprs(query->groupClause, query->targetList);
  List* calls = NIL;
  walk(list_of(query->targetList, query->havingQual), [&](Node* node, Index depth) {
    if ((IsA(node, Aggref) && levels_up(node) == depth) || (depth == 0 && list_member(keys, node)))
      return Walk::kSkip;
    if (is_uncertain_call(node) &&
        relations_in(model_of(castNode(FuncExpr, node)), depth) != nullptr)
      calls = lappend(calls, node);
    return Walk::kDescend;
  });
  return calls;
}

// Whether numbers can identify the rows of an entry that is `depth` queries down in the argument.
// The rows must be the same at each reading, so they may depend neither on the world nor on a query
// of the argument. Nor may they hold a model from outside, which would be two sessions at once.
bool can_number_rows(RangeTblEntry* entry, Index depth) {
  return entry->rtekind != RTE_JOIN && !is_group_entry(entry) &&
         !contains(entry, [&](Node* node, Index inner) {
           if (is_uncertain_call(node) || is_look_up(node)) return true;
           const std::optional<Index> up = levels_up(node);
           if (!up || *up < inner) return false;
           return *up < inner + depth ||
                  (IsA(node, Var) && TypeCategory(exprType(node)) == kModelCategory);
         });
}

}  // namespace

// A FROM item that supplies models. Both lists hold expressions of `owner`.
struct InnerModels::FromItem {
  Query* owner;
  int relation;
  Oid table;  // invalid if its rows are numbered
  List* address;
  List* contents;
};

InnerModels::InnerModels(Node* argument) {
  for_each_node<Query>(argument, [&](Query* query) {
    if (query->groupClause != NIL)
      grouped_calls_ = list_concat(grouped_calls_, calls_above_grouping(query));
    for_each_member(relations_with_models(query), [&](int relation) {
      const TableRead read{rt_fetch(relation, query->rtable)->relid, columns_read(query, relation)};
      table_reads_ = lappend(table_reads_, allocate(read));
    });
  });
}

SessionKey InnerModels::key_of(const FuncExpr* call, List* scopes) {
  const auto depth = static_cast<Index>(list_length(scopes));
  SessionKey key{nullptr, NIL, NIL};
  List* items = NIL;  // in the order in which the model first reads them
  // Each inner column becomes ROW(its FROM item's index in that list, its name), so p.model and
  // q.model come out equal. A partition has the names of its parent's columns, but not always
  // their numbers.
  Node* model = replaced(model_of(call), [&](Node* node, Index inner) -> Node* {
    const auto* var = node_if<Var>(node);
    if (var == nullptr || var->varlevelsup < inner || var->varlevelsup >= inner + depth)
      return nullptr;
    if (list_member_ptr(grouped_calls_, call)) refuse_unclear_sessions();
    const auto up = static_cast<int>(var->varlevelsup - inner);
    auto* item = from_item(list_copy_tail(scopes, up), var->varno);
    if (!list_member_ptr(items, item)) {
      items = lappend(items, item);
      key.address = list_concat(key.address, as<List>(lowered(as(item->address), up)));
      key.contents = list_concat(key.contents, as<List>(lowered(as(item->contents), up)));
    }
    const auto index =
        std::ranges::find(each<FromItem>(items), item) - each<FromItem>(items).begin();
    const bool has_name = OidIsValid(item->table) && var->varattno > 0;
    return make_row(list_of(make_bigint(index),
                            has_name ? make_text(get_attname(item->table, var->varattno, false))
                                     : make_integer(var->varattno)));
  });
  key.model = lifted(model, depth);
  if (key.model == nullptr) refuse_unclear_sessions();
  return key;
}

// Finds or makes the record of a relation of the first query in `scopes`.
InnerModels::FromItem* InnerModels::from_item(List* scopes, int relation) {
  auto* owner = linitial_node(Query, scopes);
  for (auto* known : each<FromItem>(from_items_)) {
    if (known->owner == owner && known->relation == relation) return known;
  }
  RangeTblEntry* entry = rt_fetch(relation, owner->rtable);
  const Oid table = has_row_addresses(entry) ? entry->relid : InvalidOid;
  const bool is_numbered = !OidIsValid(table);
  // A numbered item must be the only one, so an earlier one can only be the first.
  if (from_items_ != NIL && (is_numbered || !OidIsValid(each<FromItem>(from_items_)[0]->table)))
    refuse_unclear_sessions();
  if (is_numbered && !can_number_rows(entry, list_length(scopes))) refuse_unclear_sessions();

  FromItem found{owner, relation, table, address_of(owner, relation, Filtering::kOutside), NIL};
  const Bitmapset* read =
      is_numbered ? columns_read(owner, relation) : columns_read_with_models(table);
  List* columns = NIL;
  expand_entry(rt_fetch(relation, owner->rtable), relation, nullptr, &columns);
  for (int column = 1; column <= list_length(columns); column++) {
    if (bms_is_member(column, read) || bms_is_member(0, read))
      found.contents = lappend(found.contents, list_nth(columns, column - 1));
  }
  from_items_ = lappend(from_items_, allocate(found));
  return as<FromItem>(llast(from_items_));
}

// Returns the columns that any subquery reads beside the table's models, so that a row's contents
// are the same whichever subquery meets it first.
Bitmapset* InnerModels::columns_read_with_models(Oid table) const {
  Bitmapset* columns = nullptr;
  for (const auto* read : each<TableRead>(table_reads_)) {
    if (read->table == table) columns = bms_union(columns, read->columns);
  }
  return columns;
}

Node* passed_on_model(Node* model, List* scopes) {
  const auto depth = static_cast<Index>(list_length(scopes));
  // Follow the column through subqueries and WITH queries, until it leaves the argument.
  for (bool is_passed_on = false;; is_passed_on = true) {
    model = without_relabelling(model);
    const auto* var = node_if<Var>(model);
    if (var == nullptr) return nullptr;
    const auto inner = static_cast<Index>(list_length(scopes));
    if (var->varlevelsup >= inner)
      return is_passed_on ? lowered(lifted(model, inner), depth) : nullptr;

    scopes = list_copy_tail(scopes, static_cast<int>(var->varlevelsup));
    const RangeTblEntry* entry = rt_fetch(var->varno, linitial_node(Query, scopes)->rtable);
    Query* source = entry->subquery;
    if (entry->rtekind == RTE_CTE && std::cmp_less(entry->ctelevelsup, list_length(scopes))) {
      scopes = list_copy_tail(scopes, static_cast<int>(entry->ctelevelsup));
      source = as<Query>(with_query_named(linitial_node(Query, scopes), entry->ctename)->ctequery);
    }
    if (source == nullptr || source->setOperations != nullptr) return nullptr;
    scopes = lcons(source, scopes);
    model = as(get_tle_by_resno(source->targetList, var->varattno)->expr);
  }
}

}  // namespace rimppd::pg
