#include "pg/planner/value/terms.h"

#include "pg/planner/grounding/formula.h"
#include "pg/planner/grounding/ranks.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

constexpr std::array<Oid, 6> kNumberTypes{INT2OID,   INT4OID,   INT8OID,
                                          FLOAT4OID, FLOAT8OID, NUMERICOID};

bool is_fractional(Oid type) {
  return type == FLOAT4OID || type == FLOAT8OID || type == NUMERICOID;
}

bool are_numbers(List* values) {
  return std::ranges::all_of(each(values),
                             [](Node* value) { return is_among(kNumberTypes, exprType(value)); });
}

Node* to_float(Node* number) {
  return coerce_to_target_type(nullptr, number, exprType(number), FLOAT8OID, -1, COERCION_EXPLICIT,
                               COERCE_IMPLICIT_CAST, -1);
}

// What a cast that rounds nothing applies to. Null for any other node.
Node* operand_of_widening(Node* node) {
  const auto* call = node_if<FuncExpr>(node);
  if (call == nullptr || call->funcid >= FirstNormalObjectId || list_length(call->args) != 1 ||
      !are_numbers(list_of(node, linitial(call->args))) ||
      (call->funcformat != COERCE_IMPLICIT_CAST && call->funcformat != COERCE_EXPLICIT_CAST)) {
    return nullptr;
  }
  Node* operand = as(linitial(call->args));
  return is_fractional(call->funcresulttype) || !is_fractional(exprType(operand)) ? operand
                                                                                  : nullptr;
}

// The sign of an operation that is linear in its uncertain operands. Otherwise 0.
char linear_operator(Node* node) {
  const auto* operation = node_if<OpExpr>(node);
  if (operation == nullptr || operation->opno >= FirstNormalObjectId ||
      !are_numbers(operation->args))
    return 0;
  const std::string_view name = get_opname(operation->opno);
  const bool has_certain_end = !is_uncertain(llast(operation->args));
  const bool is_linear =
      name == "+" || name == "-" ||
      (name == "*" && (has_certain_end || !is_uncertain(linitial(operation->args)))) ||
      (name == "/" && has_certain_end && is_fractional(operation->opresulttype));
  return is_linear ? name[0] : '\0';
}

// Conditions for a number not to be NULL, as simple as its form allows.
List* conditions_to_exist(Node* number) {
  if (is_plain_constant(number)) return NIL;
  if (Node* operand = operand_of_widening(number)) return conditions_to_exist(operand);
  if (linear_operator(number) != 0) {
    List* conditions = NIL;
    for (Node* operand : each(castNode(OpExpr, number)->args))
      conditions = list_concat(conditions, conditions_to_exist(operand));
    return conditions;
  }
  if (const auto* call = node_if<FuncExpr>(number);
      call != nullptr && call->funcid == F_INT4_BOOL) {
    return list_of(boolean_test(linitial(call->args), IS_NOT_UNKNOWN));
  }
  const auto* choice = node_if<CaseExpr>(number);
  if (choice != nullptr && is_plain_constant(as(choice->defresult)) &&
      std::ranges::all_of(each<CaseWhen>(choice->args), [](const CaseWhen* when) {
        return is_plain_constant(as(when->result));
      })) {
    return NIL;
  }
  return list_of(null_test(number, IS_NOT_NULL));
}

List* with(List* conditions, Node* one_more) { return lappend(list_copy(conditions), one_more); }

List* terms_of(Node* number, List* conditions);

// E[a + b] = E[a, where b is not NULL] + E[b, where a is not NULL], and E[c a] = c E[a].
List* terms_of_linear(const OpExpr* operation, char sign, List* conditions) {
  const auto operands = each(operation->args);
  List* terms = NIL;
  for (size_t i = 0; i < operands.size(); i++) {
    Node* other = operands.size() == 2 ? operands[1 - i] : nullptr;
    const bool scales = sign == '*' || sign == '/';
    if (scales && !is_uncertain(operands[i])) continue;
    List* own = terms_of(operands[i], other != nullptr && !scales
                                          ? list_concat_copy(conditions, conditions_to_exist(other))
                                          : conditions);
    for (auto* term : each<ValueTerm>(own)) {
      if (scales)
        term->points = make_call(sign == '*' ? F_FLOAT8MUL : F_FLOAT8DIV,
                                 list_of(term->points, to_float(copy_of(other))));
      if (sign == '-' && i + 1 == operands.size())
        term->points = make_call(F_FLOAT8UM, list_of(term->points));
    }
    terms = list_concat(terms, own);
  }
  return terms;
}

List* terms_of_case(const CaseExpr* choice, List* conditions) {
  List* terms = NIL;
  for (const auto* when : each<CaseWhen>(choice->args)) {
    terms = list_concat(terms, terms_of(as(when->result), with(conditions, as(when->expr))));
    conditions = with(conditions, boolean_test(when->expr, IS_NOT_TRUE));
  }
  return list_concat(terms, terms_of(as(choice->defresult), conditions));
}

// Tries each value of a condition inside the number.
List* terms_by_cases(Node* number, List* conditions) {
  Node* condition = nullptr;
  walk(number, [&](Node* node, Index /*depth*/) {
    if (IsA(node, Query)) return Walk::kSkip;
    if (is_condition(node) && is_uncertain(node)) condition = node;
    return condition != nullptr ? Walk::kStop : Walk::kDescend;
  });
  if (condition == nullptr) refuse_form("this number is no sum of terms with one rank_of each");
  List* terms = NIL;
  for (const auto& [value, test] :
       {std::pair(kTrue, IS_TRUE), std::pair(kFalse, IS_FALSE), std::pair(kUnknown, IS_UNKNOWN)}) {
    terms = list_concat(terms, terms_of(assuming(number, condition, value),
                                        with(conditions, boolean_test(condition, test))));
  }
  return terms;
}

bool is_always_null(Node* number) {
  const auto* call = node_if<FuncExpr>(number);
  if (call != nullptr && list_length(call->args) == 1 && func_strict(call->funcid))
    return is_always_null(as(linitial(call->args)));
  return IsA(number, Const) && castNode(Const, number)->constisnull;
}

List* split_terms(Node* number, List* conditions) {
  if (is_always_null(number)) return NIL;
  FuncExpr* rank = sole_rank(number);
  if (rank != nullptr || !is_uncertain(number))
    return list_of(allocate(ValueTerm{conditions, to_float(number), rank}));
  if (Node* operand = operand_of_widening(number)) return terms_of(operand, conditions);
  if (const char sign = linear_operator(number))
    return terms_of_linear(castNode(OpExpr, number), sign, conditions);
  if (const auto* choice = node_if<CaseExpr>(number)) return terms_of_case(choice, conditions);
  return terms_by_cases(number, conditions);
}

List* terms_of(Node* number, List* conditions) {
  check_stack_depth();
  CHECK_FOR_INTERRUPTS();
  List* terms = split_terms(number, conditions);
  if (list_length(terms) > kMaxBranches) refuse_form("this number has too many terms");
  return terms;
}

}  // namespace

List* terms_of_probability(Node* condition) {
  const auto* link = node_if<SubLink>(condition);
  const bool is_never_null = IsA(condition, BooleanTest) || IsA(condition, NullTest) ||
                             (link != nullptr && link->subLinkType == EXISTS_SUBLINK);
  return list_of(
      allocate(ValueTerm{list_of(condition), as(make_float(1)), nullptr}),
      allocate(ValueTerm{is_never_null ? NIL : list_of(boolean_test(condition, IS_FALSE)),
                         as(make_float(0)), nullptr}));
}

List* terms_of_expectation(Node* number) { return terms_of(number, NIL); }

}  // namespace rimppd::pg
