// A *total* function or node has a result for every input. Leakproof functions count as total,
// since PostgreSQL lets them raise no error that depends on their arguments.
#include "pg/planner/expression/fallible.h"

#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

// These are common in keys and values, and total, though PostgreSQL does not mark them leakproof.
constexpr auto kTotalFunctions =
    std::to_array<Oid>({F_LOWER_TEXT, F_UPPER_TEXT, F_TEXTCAT, F_LENGTH_TEXT, F_NUMERIC_INT4,
                        F_NUMERIC_INT8, F_FLOAT8_NUMERIC, F_NUMERIC_EQ, F_NUMERIC_NE, F_NUMERIC_LT,
                        F_NUMERIC_LE, F_NUMERIC_GT, F_NUMERIC_GE});
constexpr std::array<Oid, 3> kDivisionsByInteger{F_INT4DIV, F_INT4MOD, F_INT84DIV};

constexpr std::array kTotalNodes{T_BoolExpr, T_BooleanTest, T_CaseExpr, T_CaseTestExpr, T_CaseWhen,
                                 T_CoalesceExpr, T_CollateExpr, T_Const, T_FieldSelect, T_List,
                                 T_NullTest, T_Param, T_RelabelType, T_RowExpr, T_Var,
                                 // These are total if their functions are.
                                 T_DistinctExpr, T_FuncExpr, T_NullIfExpr, T_OpExpr,
                                 T_ScalarArrayOpExpr};

bool function_may_fail(Oid function, void* /*context*/) {
  return !is_among(kTotalFunctions, function) && !get_func_leakproof(function);
}

bool divides_by_positive_constant(Node* node) {
  const auto* operation = node_if<OpExpr>(node);
  if (operation == nullptr || !is_among(kDivisionsByInteger, get_opcode(operation->opno))) {
    return false;
  }
  const auto* divisor = node_if<Const>(lsecond(operation->args));
  return divisor != nullptr && (divisor->constisnull || DatumGetInt32(divisor->constvalue) > 0);
}

// Whether the planner reduces the expression to a constant. An error then comes whatever the rows.
bool is_constant_folded(Node* expression) {
  const auto is_variable = [](Node* node) {
    return IsA(node, Var) || IsA(node, Param) || IsA(node, SubLink) || IsA(node, CaseTestExpr);
  };
  return !contain_mutable_functions(expression) && !contains(expression, is_variable);
}

}  // namespace

bool may_fail(void* expression) {
  return walk(expression, [](Node* node) {
    if (divides_by_positive_constant(node) ||
        (is_among(kTotalNodes, nodeTag(node)) &&
         !check_functions_in_node(node, function_may_fail, nullptr))) {
      return Walk::kDescend;
    }
    return is_constant_folded(node) ? Walk::kSkip : Walk::kStop;
  });
}

}  // namespace rimppd::pg
