// By linearity of expectation, the mean of a sum is the sum of its terms' means, however they
// depend on each other. The solvers can find the mean of a term whose points are certain or depend
// on one rank. So this splits a number until every term is of that kind. For example,
//
//   CASE WHEN prefers(m, 'a', 'b') THEN rank_of(m, 'a') - 2 * rank_of(m, 'c') ELSE 0 END
//
// has three terms:
//
//   points                   conditions
//   rank_of(m, 'a')          prefers(m, 'a', 'b'), rank_of(m, 'c') IS NOT NULL
//   -(2 * rank_of(m, 'c'))   prefers(m, 'a', 'b'), rank_of(m, 'a') IS NOT NULL
//   0                        prefers(m, 'a', 'b') IS NOT TRUE
//
// Each rule keeps the invariant in terms.h. split_terms tries them in this order:
//
//   a certain number, or a function of one rank   is one term
//   a cast that does not round to an integer      is dropped
//   +, -, and * or / by a certain number          split by linearity
//   CASE                                          has the terms of each arm
//   any other number with an uncertain condition  has those for each truth value of it
//
// Anything else, such as a product of two ranks, is refused, and takes the possible-worlds path.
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

// Returns the operand of a built-in cast between numbers, unless it rounds a fraction to an
// integer. Returns null for any other node.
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

// Returns '+', '-', '*' or '/' for an operation that is linear in its uncertain operands, and
// otherwise 0. Integer division truncates, and so is not linear.
char linear_operator(Node* node) {
  const auto* operation = node_if<OpExpr>(node);
  if (operation == nullptr || operation->opno >= FirstNormalObjectId ||
      !are_numbers(operation->args))
    return 0;
  const std::string_view name = get_opname(operation->opno);
  const bool is_last_certain = !is_uncertain(llast(operation->args));
  const bool is_linear =
      name == "+" || name == "-" ||
      (name == "*" && (is_last_certain || !is_uncertain(linitial(operation->args)))) ||
      (name == "/" && is_last_certain && is_fractional(operation->opresulttype));
  return is_linear ? name[0] : '\0';
}

// Returns conditions that together say that the number is not NULL. It looks inside the forms that
// it knows, since `number IS NOT NULL` would be a condition on all the number's ranks at once.
List* not_null_conditions(Node* number) {
  if (is_plain_constant(number)) return NIL;
  if (Node* operand = operand_of_widening(number)) return not_null_conditions(operand);
  if (linear_operator(number) != 0) {
    List* conditions = NIL;
    for (Node* operand : each(castNode(OpExpr, number)->args))
      conditions = list_concat(conditions, not_null_conditions(operand));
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

List* appended(List* conditions, Node* one_more) {
  return lappend(list_copy(conditions), one_more);
}

List* terms_of(Node* number, List* conditions);

// A sum is NULL if either operand is, so each operand's terms also require the other not to be
// NULL. A certain factor or divisor scales the points, and makes them NULL by itself.
List* terms_of_linear(const OpExpr* operation, char symbol, List* conditions) {
  const auto operands = each(operation->args);
  List* terms = NIL;
  for (size_t i = 0; i < operands.size(); i++) {
    Node* other = operands.size() == 2 ? operands[1 - i] : nullptr;
    const bool scales = symbol == '*' || symbol == '/';
    if (scales && !is_uncertain(operands[i])) continue;
    List* own = terms_of(operands[i], other != nullptr && !scales
                                          ? list_concat_copy(conditions, not_null_conditions(other))
                                          : conditions);
    for (auto* term : each<ValueTerm>(own)) {
      if (scales)
        term->points = make_call(symbol == '*' ? F_FLOAT8MUL : F_FLOAT8DIV,
                                 list_of(term->points, to_float(copy_of(other))));
      if (symbol == '-' && i + 1 == operands.size())
        term->points = make_call(F_FLOAT8UM, list_of(term->points));
    }
    terms = list_concat(terms, own);
  }
  return terms;
}

// An arm counts where its WHEN is true and no earlier one is.
List* terms_of_case(const CaseExpr* choice, List* conditions) {
  List* terms = NIL;
  for (const auto* when : each<CaseWhen>(choice->args)) {
    terms = list_concat(terms, terms_of(as(when->result), appended(conditions, as(when->expr))));
    conditions = appended(conditions, boolean_test(when->expr, IS_NOT_TRUE));
  }
  return list_concat(terms, terms_of(as(choice->defresult), conditions));
}

// Takes the outermost uncertain condition in the number. For each of its truth values, splits the
// number with that constant in it, and requires the condition to have that value.
List* terms_by_cases(Node* number, List* conditions) {
  Node* condition = find_outside_subqueries(number, is_uncertain_condition);
  if (condition == nullptr) refuse_form("this number is no sum of terms with one rank_of each");
  List* terms = NIL;
  for (const auto& [value, test] :
       {std::pair(kTrue, IS_TRUE), std::pair(kFalse, IS_FALSE), std::pair(kUnknown, IS_UNKNOWN)}) {
    terms = list_concat(terms, terms_of(assuming(number, condition, value),
                                        appended(conditions, boolean_test(condition, test))));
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
  if (const char symbol = linear_operator(number))
    return terms_of_linear(castNode(OpExpr, number), symbol, conditions);
  if (const auto* choice = node_if<CaseExpr>(number)) return terms_of_case(choice, conditions);
  return terms_by_cases(number, conditions);
}

// Returns the terms of a number that counts only where `conditions` hold.
List* terms_of(Node* number, List* conditions) {
  check_stack_depth();
  CHECK_FOR_INTERRUPTS();
  List* terms = split_terms(number, conditions);
  if (list_length(terms) > kMaxBranches) refuse_form("this number has too many terms");
  return terms;
}

}  // namespace

// The second term adds 0 where the condition is false, which tells false from NULL. If the
// condition is never NULL, that term may as well hold everywhere.
List* terms_of_probability(Node* condition) {
  const auto* sublink = node_if<SubLink>(condition);
  const bool is_never_null = IsA(condition, BooleanTest) || IsA(condition, NullTest) ||
                             (sublink != nullptr && sublink->subLinkType == EXISTS_SUBLINK);
  return list_of(
      allocate(ValueTerm{list_of(condition), as(make_float(1)), nullptr}),
      allocate(ValueTerm{is_never_null ? NIL : list_of(boolean_test(condition, IS_FALSE)),
                         as(make_float(0)), nullptr}));
}

List* terms_of_expectation(Node* number) { return terms_of(number, NIL); }

}  // namespace rimppd::pg
