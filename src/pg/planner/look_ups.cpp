// The hard part of a look-up is to say which session it is about. A session is a source and a row.
//
// A source is a model's expression; equal expressions are one source. If the model comes from
// outside the argument, the source is a single session, and the row is a constant. If a subquery of
// the argument reads the model, each of its rows is a session, told apart as identity.h does it for
// an aggregate. A table's row is then the same session in every subquery that reads it.
//
// The model is evaluated only the first time that its session is needed.
#include "pg/planner/look_ups.h"

#include "pg/datum.h"
#include "pg/planner/calls.h"
#include "pg/planner/catalog.h"
#include "pg/planner/identity.h"
#include "pg/planner/tree.h"
#include "pg/planner/tree_versions.h"
#include "pg/planner/uncertain_subqueries.h"

namespace rimppd::pg {
namespace {

// A relation that no query has.
constexpr int kWorld = 0;

// A FROM item inside the argument that supplies models. Both lists are expressions of `owner`.
struct ModelTable {
  Query* owner;
  int relation;
  Oid table;      // invalid if its rows had to be numbered
  List* address;  // tells its rows apart
  List* columns;  // those that the query reads
};

[[noreturn]] void refuse_unclear_sessions() {
  refuse(
      "the sessions of a model that is read inside probability_of or expected_value are unclear",
      "Read the model from tables, or from a single view, WITH query or function that depends "
      "on no other FROM item, and before any grouping. Or read it in the query around the call.");
}

bool has_inner_model(Node* argument) {
  return contains(argument, [](Node* node, Index depth) {
    return is_uncertain_call(node) && lifted(model_of(castNode(FuncExpr, node)), depth) == nullptr;
  });
}

// Whether the call is evaluated once for each group of a query, and not for each row.
bool is_above_grouping(Query* query, const FuncExpr* call) {
  return query->groupClause != NIL &&
         walk(list_of(query->targetList, query->havingQual), [&](Node* node, Index depth) {
           if (IsA(node, Aggref) && levels_up(node) == depth) return Walk::kSkip;
           return node == static_cast<const void*>(call) ? Walk::kStop : Walk::kDescend;
         });
}

class LookUpWriter {
 public:
  explicit LookUpWriter(Oid schema) : schema_(schema) {}

  // In place. `scopes` holds the argument's subqueries around the tree, innermost first.
  void replace_calls(void* tree, List* scopes) {
    check_stack_depth();
    walk(tree, [&](Node* node, Index /*depth*/) {
      if (IsA(node, Query) && node != tree) {
        replace_calls(node, lcons(node, list_copy(scopes)));
        return Walk::kSkip;
      }
      if (!is_uncertain_call(node)) return Walk::kDescend;
      auto* call = castNode(FuncExpr, node);
      List* items = list_copy_tail(call->args, 1);
      replace_calls(items, scopes);
      List* arguments = list_of(session_of(call, scopes));
      for (Node* item : each(items)) arguments = lappend(arguments, cast_to_text(item));
      *call = *as<FuncExpr>(internal_call(
          schema_, is_prefers(node) ? "rimppd_prefers" : "rimppd_rank_of", arguments));
      return Walk::kSkip;
    });
  }

 private:
  Node* session_of(const FuncExpr* call, List* scopes) {
    if (is_uncertain(model_of(call))) {
      refuse("a model cannot depend on prefers or rank_of",
             "Put the choice around the calls, as in CASE WHEN ... THEN rank_of(a, item) ELSE "
             "rank_of(b, item) END.");
    }
    List* address = NIL;
    List* columns = NIL;
    for (int up = 0; up < list_length(scopes); up++) {
      for_each_member(relations_in(model_of(call), up), [&](int relation) {
        if (is_above_grouping(each<Query>(scopes)[up], call)) refuse_unclear_sessions();
        const ModelTable* table = model_table(list_copy_tail(scopes, up), relation);
        address = list_concat(address, as<List>(lowered(as(table->address), up)));
        columns = list_concat(columns, as<List>(lowered(as(table->columns), up)));
      });
    }
    Node* world = as(makeVar(kWorld, 1, INT8OID, -1, InvalidOid, list_length(scopes)));
    List* key = list_of(world, make_integer(source_of(model_of(call), scopes)), row_at(address));
    // Seeding by what a row holds, and not by where it lies, keeps its draws the same in any order.
    Node* seed = columns != NIL ? cast_to_text(make_row(columns)) : as(make_text(""));
    return make_coalesce(internal_call(schema_, "rimppd_session", copy_of(key)),
                         internal_call(schema_, "rimppd_add_session",
                                       list_concat(key, list_of(model_of(call), seed))));
  }

  // Bytes that stand for the row. NULL for an outer join's padding.
  Node* row_at(List* address) const {
    if (address == NIL) return as(make_text(""));
    List* exists = NIL;
    for (Node* part : each(address)) exists = lappend(exists, null_test(part, IS_NOT_NULL));
    return only_if(conjunction(exists), make_call(own_function(schema_, "rimppd_image", {ANYOID}),
                                                  list_of(make_row(address))));
  }

  // A column of a FROM item inside the argument is named by its table, whichever subquery reads it.
  int source_of(Node* model, List* scopes) {
    const auto depth = static_cast<Index>(list_length(scopes));
    Node* named = replaced(model, [&](Node* node, Index inner) -> Node* {
      const auto* var = node_if<Var>(node);
      if (var == nullptr || var->varlevelsup < inner || var->varlevelsup >= inner + depth)
        return nullptr;
      const ModelTable* table =
          model_table(list_copy_tail(scopes, var->varlevelsup - inner), var->varno);
      return make_row(list_of(make_bigint(table->table), make_integer(var->varattno)));
    });
    Node* source = lifted(named, depth);
    if (source == nullptr) refuse_unclear_sessions();
    sources_ = list_append_unique(sources_, source);
    return index_of(sources_, source);
  }

  // `scopes` starts with the query that has the FROM item.
  const ModelTable* model_table(List* scopes, int relation) {
    auto* owner = linitial_node(Query, scopes);
    for (const auto* known : each<ModelTable>(tables_)) {
      if (known->owner == owner && known->relation == relation) return known;
    }
    RangeTblEntry* entry = rt_fetch(relation, owner->rtable);
    const Oid table = has_row_addresses(entry) ? entry->relid : InvalidOid;
    // Row numbers hold only if the rows are the same in every world, and they cannot show that a
    // row of one FROM item is also a row of another.
    const bool is_numbered = !OidIsValid(table);
    if (tables_ != NIL && (is_numbered || !OidIsValid(each<ModelTable>(tables_)[0]->table)))
      refuse_unclear_sessions();
    if (is_numbered && (entry->rtekind == RTE_JOIN || is_group_entry(entry) ||
                        !has_fixed_rows(entry, list_length(scopes))))
      refuse_unclear_sessions();

    ModelTable found{owner, relation, table, address_of(owner, relation, Filtering::kOutside), NIL};
    walk(owner, [&](Node* node, Index depth) {
      const auto* var = node_if<Var>(node);
      if (var != nullptr && var->varlevelsup + 1 == depth && var->varno == relation &&
          var->varattno >= 0)
        found.columns = list_append_unique(found.columns, lifted(node, depth - 1));
      return IsA(node, RangeTblEntry) && castNode(RangeTblEntry, node)->rtekind == RTE_JOIN
                 ? Walk::kSkip
                 : Walk::kDescend;
    });
    tables_ = lappend(tables_, allocate(found));
    return as<ModelTable>(llast(tables_));
  }

  // Whether the entry, `depth` queries down in the argument, reads nothing else of the argument.
  static bool has_fixed_rows(RangeTblEntry* entry, Index depth) {
    return !contains(entry, [&](Node* node, Index inner) {
      const std::optional<Index> up = levels_up(node);
      return is_uncertain_call(node) || is_world(node) ||
             (up && *up >= inner && *up < inner + depth);
    });
  }

  Oid schema_;
  List* sources_ = NIL;
  List* tables_ = NIL;
};

}  // namespace

bool is_world(const Node* node) { return IsA(node, Var) && node_if<Var>(node)->varno == kWorld; }

Node* with_look_ups(Oid schema, Node* argument) {
  argument = copy_of(argument);
  // Merging shows which FROM item supplies a model that a subquery only passes on.
  if (has_inner_model(argument)) merge_subqueries_in(argument);
  LookUpWriter(schema).replace_calls(argument, NIL);
  return argument;
}

}  // namespace rimppd::pg
