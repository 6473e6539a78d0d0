#include "pg/planner/expression/normalise.h"

#include "pg/planner/expression/fallible.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"
#include "pg/planner/tree/tree_versions.h"

namespace rimppd::pg {
namespace {

constexpr std::array kKnownFromItems{RTE_RELATION, RTE_SUBQUERY,        RTE_JOIN,
                                     RTE_FUNCTION, RTE_TABLEFUNC,       RTE_VALUES,
                                     RTE_CTE,      RTE_NAMEDTUPLESTORE, RTE_RESULT};

// The symbolic path may try the values of an uncertain operand of these one by one.
constexpr std::array kKnownExpressions{
    T_ArrayCoerceExpr, T_ArrayExpr,    T_BoolExpr,       T_BooleanTest,       T_CaseExpr,
    T_CaseWhen,        T_CoalesceExpr, T_CoerceToDomain, T_CoerceViaIO,       T_CollateExpr,
    T_DistinctExpr,    T_FieldSelect,  T_FuncExpr,       T_MinMaxExpr,        T_NamedArgExpr,
    T_NullIfExpr,      T_NullTest,     T_OpExpr,         T_RelabelType,       T_RowCompareExpr,
    T_RowExpr,         T_SubLink,      T_XmlExpr,        T_ScalarArrayOpExpr, T_SubscriptingRef};

// The stage that reads one of these says what may be uncertain in it.
constexpr std::array kCheckedLater{T_Aggref, T_CommonTableExpr, T_FromExpr,    T_JoinExpr,  T_List,
                                   T_Query,  T_RangeTblEntry,   T_TargetEntry, T_WindowFunc};

void spell_out(CaseExpr* choice) {
  Node* subject = as(std::exchange(choice->arg, nullptr));
  if (is_volatile(subject) || type_is_array(exprType(subject))) {
    refuse_form("an uncertain CASE cannot start with an array or a volatile value");
  }
  for (auto* when : each<CaseWhen>(choice->args)) {
    // The subject is in the first operand. The second may hold a CASE of its own.
    bool is_placed = false;
    when->expr = as<Expr>(replaced(when->expr, [&](Node* node, Index /*depth*/) {
      return IsA(node, CaseTestExpr) && !std::exchange(is_placed, true) ? copy_of(subject)
                                                                        : nullptr;
    }));
  }
}

// The rewriter takes an uncertain call out of its CASE. So an item that may fail gets the certain
// conditions that guard it, and is NULL where the CASE would not have reached it.
void guard_items_in(Node* tree, List* guards) {
  if (guards == NIL) return;
  walk(tree, [&](Node* node, Index depth) {
    if (!is_uncertain_call(node)) return Walk::kDescend;
    for (Node*& item : each(castNode(FuncExpr, node)->args).subspan(1)) {
      if (may_fail(item)) item = only_if(lowered(all_in_turn(guards), depth), item);
    }
    return Walk::kSkip;
  });
}

void guard_items(CaseExpr* choice) {
  List* passed = NIL;
  for (auto* when : each<CaseWhen>(choice->args)) {
    guard_items_in(as(when->expr), passed);
    const bool is_certain = !is_uncertain(when->expr) && !is_volatile(when->expr);
    guard_items_in(as(when->result), is_certain ? lappend(list_copy(passed), when->expr) : passed);
    if (is_certain) passed = lappend(passed, boolean_test(when->expr, IS_NOT_TRUE));
  }
  guard_items_in(as(choice->defresult), passed);
}

void check_known_constructs(void* tree) {
  walk(tree, [](Node* node, Index /*depth*/) {
    const auto* entry = node_if<RangeTblEntry>(node);
    if (entry != nullptr && !is_among(kKnownFromItems, entry->rtekind) && !is_group_entry(entry)) {
      refuse("a preference query cannot read this kind of FROM item",
             "Put its rows in a table, and read that.");
    }
    if (!follows_from_operands(node) && !is_among(kCheckedLater, nodeTag(node)) &&
        is_uncertain(node))
      refuse_form("prefers or rank_of cannot stand in this kind of expression");
    return Walk::kDescend;
  });
}

}  // namespace

bool follows_from_operands(const Node* node) { return is_among(kKnownExpressions, nodeTag(node)); }

void put_arguments_in_order(Query* statement) {
  walk(statement, [&](Node* node, Index /*depth*/) {
    auto* call = node_if<FuncExpr>(node);
    if (call == nullptr || !needs_rewriter(call->funcid)) return Walk::kDescend;
    HeapTuple function = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(call->funcid));
    call->args = expand_function_arguments(call->args, false, call->funcresulttype, function);
    return Walk::kDescend;
  });
}

void normalise_for_symbolic_path(void* tree) {
  check_known_constructs(tree);
  List* choices = NIL;  // inner ones first
  walk(tree, [&](Node* node, Index /*depth*/) {
    if (auto* choice = node_if<CaseExpr>(node); choice != nullptr && is_uncertain(choice)) {
      if (choice->arg != nullptr) spell_out(choice);
      choices = lcons(choice, choices);
    }
    return Walk::kDescend;
  });
  for (auto* choice : each<CaseExpr>(choices)) guard_items(choice);
}

}  // namespace rimppd::pg
