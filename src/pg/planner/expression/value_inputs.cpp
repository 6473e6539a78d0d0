#include "pg/planner/expression/value_inputs.h"

#include "pg/planner/expression/normalise.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"
#include "pg/planner/tree/tree_versions.h"

namespace rimppd::pg {
namespace {

// The kinds of node that cannot hide an input, besides those that follow from their operands. Any
// other kind, such as one that a later PostgreSQL adds, turns memoisation off.
constexpr std::array kAccountedFor{// Values.
                                   T_Aggref, T_CaseTestExpr, T_Const, T_ConvertRowtypeExpr,
                                   T_GroupingFunc, T_Param, T_SQLValueFunction, T_Var, T_WindowFunc,
                                   // The clauses of a subquery.
                                   T_CommonTableExpr, T_FromExpr, T_JoinExpr, T_List, T_Query,
                                   T_RangeTblEntry, T_RangeTblFunction, T_RangeTblRef,
                                   T_SetOperationStmt, T_SortGroupClause, T_TargetEntry};

// Whether a WITH query has the same rows each time that it is read: it reads nothing from outside
// itself but other such WITH queries. `scopes` starts at the query that owns it.
bool is_constant_with(const RangeTblEntry* entry, List* scopes) {
  check_stack_depth();
  if (entry->self_reference) return false;
  const CommonTableExpr* with = with_query_named(linitial_node(Query, scopes), entry->ctename);
  return !contains(with->ctequery, [&](Node* node, Index depth) {
    const std::optional<Index> up = levels_up(node);
    if (!up || *up < depth) return false;
    const auto* other = node_if<RangeTblEntry>(node);
    if (other == nullptr) return true;
    const bool is_itself = *up == depth && strcmp(other->ctename, with->ctename) == 0;
    return !is_itself && !is_constant_with(other, list_copy_tail(scopes, *up - depth));
  });
}

}  // namespace

List* inputs_of(Node* expression) {
  List* inputs = NIL;
  walk(expression, [&](Node* node, Index depth) {
    const std::optional<Index> up = IsA(node, RangeTblEntry) ? std::nullopt : levels_up(node);
    const bool is_input =
        up ? *up >= depth
           : is_model_size(node) || describes_write(node) ||
                 (IsA(node, Param) && castNode(Param, node)->paramkind == PARAM_EXTERN);
    Node* input = is_input ? lifted(node, depth) : nullptr;
    if (input == nullptr) return Walk::kDescend;
    inputs = list_append_unique(inputs, input);
    return Walk::kSkip;
  });
  return inputs;
}

bool follows_from_inputs(Node* expression, List* scopes) {
  return !contains(expression, [&](Node* node, Index depth) {
    if (IsA(node, RangeTblEntry) && levels_up(node) >= depth) {
      const auto* entry = castNode(RangeTblEntry, node);
      return !is_constant_with(entry, list_copy_tail(scopes, entry->ctelevelsup - depth));
    }
    return !follows_from_operands(node) && !is_among(kAccountedFor, nodeTag(node));
  });
}

PinnedValues::PinnedValues(const Query* level)
    : level_(level), relation_(level != nullptr ? list_length(level->rtable) + 1 : 1) {
  if (level == nullptr || level->groupingSets == NIL) return;
  for (Node* key : each(get_sortgrouplist_exprs(level->groupClause, level->targetList))) {
    if (!IsA(key, Var) && !IsA(key, Const) && !is_uncertain(key)) keys_ = lappend(keys_, key);
  }
}

bool PinnedValues::is_pinned(Node* node) const {
  if (level_ == nullptr) return IsA(node, Var) || IsA(node, CoerceToDomainValue);
  return IsA(node, WindowFunc) || list_member(keys_, node);
}

Node* PinnedValues::hide_in(Node* argument) {
  return replaced(argument, [&](Node* node) -> Node* {
    if (IsA(node, Query) || IsA(node, Aggref) || IsA(node, GroupingFunc)) return copy_of(node);
    if (!is_pinned(node)) return nullptr;
    values_ = list_append_unique(values_, node);
    return as(makeVar(relation_, static_cast<AttrNumber>(index_of(values_, node) + 1),
                      exprType(node), exprTypmod(node), exprCollation(node), 0));
  });
}

Node* PinnedValues::restore_in(Node* rewritten) const {
  if (values_ == NIL) return rewritten;
  return replaced(rewritten, [&](Node* node, Index depth) -> Node* {
    const auto* var = node_if<Var>(node);
    if (var == nullptr || var->varlevelsup != depth || var->varno != relation_) return nullptr;
    if (depth > 0) {
      refuse(
          "probability_of and expected_value cannot take a subquery together with a window "
          "function, or with an expression from ROLLUP, CUBE or GROUPING SETS",
          "Compute that value in a subquery in FROM, and refer to its column.");
    }
    return copy_of(each(values_)[var->varattno - 1]);
  });
}

}  // namespace rimppd::pg
