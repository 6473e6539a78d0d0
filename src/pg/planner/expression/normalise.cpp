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

// The value of each of these follows from its operands, so the symbolic path may try the values of
// an uncertain operand one by one.
constexpr std::array kKnownExpressions{
    T_ArrayCoerceExpr, T_ArrayExpr,    T_BoolExpr,       T_BooleanTest,       T_CaseExpr,
    T_CaseWhen,        T_CoalesceExpr, T_CoerceToDomain, T_CoerceViaIO,       T_CollateExpr,
    T_DistinctExpr,    T_FieldSelect,  T_FuncExpr,       T_MinMaxExpr,        T_NamedArgExpr,
    T_NullIfExpr,      T_NullTest,     T_OpExpr,         T_RelabelType,       T_RowCompareExpr,
    T_RowExpr,         T_SubLink,      T_XmlExpr,        T_ScalarArrayOpExpr, T_SubscriptingRef};

// The stage that reads one of these decides what may be uncertain in it.
constexpr std::array kCheckedLater{T_Aggref, T_CommonTableExpr, T_FromExpr,    T_JoinExpr,  T_List,
                                   T_Query,  T_RangeTblEntry,   T_TargetEntry, T_WindowFunc};

// Turns CASE x WHEN a THEN ... into CASE WHEN x = a THEN ...
void expand_simple_case(CaseExpr* choice) {
  Node* subject = as(std::exchange(choice->arg, nullptr));
  if (is_volatile(subject) || type_is_array(exprType(subject))) {
    refuse_form("an uncertain CASE cannot start with an array or a volatile value");
  }
  for (auto* when : each<CaseWhen>(choice->args)) {
    // The first CaseTestExpr stands for the subject. A later one belongs to a CASE or a cast inside
    // the second operand.
    bool is_replaced = false;
    when->expr = as<Expr>(replaced(when->expr, [&](Node* node) {
      return IsA(node, CaseTestExpr) && !std::exchange(is_replaced, true) ? copy_of(subject)
                                                                          : nullptr;
    }));
  }
}

// Wraps each item in the tree that may fail, so that it is NULL unless all the guards hold.
void guard_items_in(Node* tree, List* guards) {
  if (guards == NIL) return;
  walk(tree, [&](Node* node, Index depth) {
    if (!is_uncertain_call(node)) return Walk::kDescend;
    for (Node*& item : each(castNode(FuncExpr, node)->args).subspan(1)) {
      if (may_fail(item)) item = only_if(lowered(short_circuit_and(guards), depth), item);
    }
    return Walk::kSkip;
  });
}

// The rewriter takes an uncertain call out of its CASE, and would then evaluate its items for rows
// that the CASE keeps from them. So each item gets the certain conditions that lead to it:
//
//   CASE WHEN x <> 0 THEN prefers(m, 6 / x, 1) END
//   CASE WHEN x <> 0 THEN prefers(m, CASE WHEN x <> 0 THEN 6 / x END, 1) END
void guard_items(CaseExpr* choice) {
  List* passed = NIL;  // say that no certain WHEN so far was true
  for (auto* when : each<CaseWhen>(choice->args)) {
    guard_items_in(as(when->expr), passed);
    const bool is_certain = !is_uncertain(when->expr) && !is_volatile(when->expr);
    guard_items_in(as(when->result), is_certain ? lappend(list_copy(passed), when->expr) : passed);
    if (is_certain) passed = lappend(passed, boolean_test(when->expr, IS_NOT_TRUE));
  }
  guard_items_in(as(choice->defresult), passed);
}

void check_known_constructs(void* tree) {
  for_each_node(tree, [](Node* node) {
    const auto* entry = node_if<RangeTblEntry>(node);
    if (entry != nullptr && !is_among(kKnownFromItems, entry->rtekind) && !is_group_entry(entry)) {
      refuse("a preference query cannot read this kind of FROM item",
             "Put its rows in a table, and read that.");
    }
    if (!follows_from_operands(node) && !is_among(kCheckedLater, nodeTag(node)) &&
        is_uncertain(node))
      refuse_form("prefers or rank_of cannot stand in this kind of expression");
  });
}

}  // namespace

bool follows_from_operands(const Node* node) { return is_among(kKnownExpressions, nodeTag(node)); }

void put_arguments_in_order(Query* statement) {
  for_each_node<FuncExpr>(statement, [](FuncExpr* call) {
    if (!needs_rewriter(call->funcid)) return;
    HeapTuple function = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(call->funcid));
    call->args = expand_function_arguments(call->args, false, call->funcresulttype, function);
  });
}

void normalise_for_symbolic_path(void* tree) {
  check_known_constructs(tree);
  List* choices = NIL;  // inner ones first
  for_each_node<CaseExpr>(tree, [&](CaseExpr* choice) {
    if (!is_uncertain(choice)) return;
    if (choice->arg != nullptr) expand_simple_case(choice);
    choices = lcons(choice, choices);
  });
  for (auto* choice : each<CaseExpr>(choices)) guard_items(choice);
}

}  // namespace rimppd::pg
