// The symbolic path evaluates expressions in cases that no world may reach. So it can raise a
// *false error*, one that SQL would not raise in any world:
//
//   6 / (rank_of(m, 'a') - 1)
//     fails even if the model never puts a first.
//   6 / (rank_of(m, 'a') - rank_of(m, 'b'))
//     always fails, because equal ranks are tried.
//   CASE WHEN prefers(m, 'b', 'a') THEN 6 / (rank_of(m, 'a') - 1) END
//     always fails, because the division is separated from its guard.
//
// This file looks for operations that reject some values, and that have an uncertain operand or
// stand behind an uncertain *guard*: a condition that SQL tests before it evaluates them. The first
// example is rated kPossible, since it needs an unusual model. The other two are rated kLikely.
//
// This is a heuristic, which ignores overflow. It only steers the choice of a path, so a mistake
// gives no wrong number. A risk that it misses ends in an error. One that it imagines costs time,
// and if rated likely, gives an estimate where a certified answer was possible.
#include "pg/planner/value/false_errors.h"

#include "pg/planner/grounding/formula.h"
#include "pg/planner/grounding/ranks.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

using Names = std::initializer_list<std::string_view>;

// Returns the operands if the node calls a built-in operator or function of one of these names, and
// otherwise NIL.
List* operands_of_built_in(Node* node, Names names) {
  if (const auto* operation = node_if<OpExpr>(node);
      operation != nullptr && operation->opno < FirstNormalObjectId)
    return is_among(names, std::string_view(get_opname(operation->opno))) ? operation->args : NIL;
  if (const auto* call = node_if<FuncExpr>(node);
      call != nullptr && call->funcid < FirstNormalObjectId)
    return is_among(names, std::string_view(get_func_name(call->funcid))) ? call->args : NIL;
  return NIL;
}

// What is known of a number, from least to most.
enum class Sign { kUnknown, kNotNegative, kPositive };

// Proves the sign of simple expressions, so that a divisor such as rank + 1 counts as safe.
Sign sign_of(Node* number) {
  if (is_rank_of(number)) return Sign::kPositive;
  if (const auto* constant = node_if<Const>(number);
      constant != nullptr && !constant->constisnull) {
    Oid output = InvalidOid;
    bool is_varlena = false;
    getTypeOutputInfo(constant->consttype, &output, &is_varlena);
    const bool is_positive =
        strtod(OidOutputFunctionCall(output, constant->constvalue), nullptr) > 0;
    return is_positive ? Sign::kPositive : Sign::kUnknown;
  }
  if (operands_of_built_in(number, {"abs"}) != NIL) return Sign::kNotNegative;
  List* operands = operands_of_built_in(number, {"+", "*", "float8", "numeric", "sqrt"});
  if (IsA(number, MinMaxExpr)) operands = castNode(MinMaxExpr, number)->args;
  if (operands == NIL) return Sign::kUnknown;
  Sign weakest = Sign::kPositive;
  Sign strongest = Sign::kUnknown;
  for (Node* operand : each(operands)) {
    const Sign sign = sign_of(operand);
    weakest = std::min(weakest, sign);
    strongest = std::max(strongest, sign);
  }
  // A sum without negative terms is positive if any term is. The others need all to be positive.
  const bool is_sum = operands_of_built_in(number, {"+"}) != NIL;
  return is_sum && weakest != Sign::kUnknown ? strongest : weakest;
}

// Returns the node's divisor, or the argument of its logarithm or root, unless that is surely
// positive. Returns null for any other node.
Node* risky_operand(Node* node) {
  List* operands =
      operands_of_built_in(node, {"/", "%", "div", "mod", "ln", "log", "log10", "sqrt"});
  return operands != NIL && sign_of(as(llast(operands))) != Sign::kPositive ? as(llast(operands))
                                                                            : nullptr;
}

// Whether the operand holds something like rank - 1, which is how a divisor usually comes to be 0.
bool subtracts_from_uncertain(Node* operand) {
  return contains(operand, [](Node* node) {
    List* operands = operands_of_built_in(node, {"-"});
    return list_length(operands) == 2 && is_uncertain(linitial(operands));
  });
}

// Whether the node may reject values that cannot be told from here: a scalar subquery, a cast
// through text, a domain's check, or a user's function.
bool is_opaque(Node* node) {
  if (const auto* sublink = node_if<SubLink>(node)) return sublink->subLinkType == EXPR_SUBLINK;
  if (IsA(node, CoerceViaIO)) return exprType(node) != TEXTOID;
  const auto is_of_user = [](Oid function, void* /*context*/) {
    return function >= FirstNormalObjectId && !needs_rewriter(function);
  };
  return IsA(node, CoerceToDomain) || check_functions_in_node(node, is_of_user, nullptr);
}

// Whether the node gets to see a NULL, and so may reject it. The symbolic path always tries a NULL
// rank, in case a model lacks the item.
bool may_reject_null(Node* node) {
  const auto* call = node_if<FuncExpr>(node);
  return IsA(node, CoerceToDomain) ||
         (call != nullptr && call->funcid < FirstNormalObjectId && !func_strict(call->funcid));
}

// What the symbolic path does with the uncertain guard of an expression, from least to most risky.
enum class Guard {
  kNone,     // there is no such guard
  kKept,     // it evaluates the guard and the expression together, but at every rank
  kDropped,  // it evaluates the expression even where the guard is false
};

class RiskFinder {
 public:
  explicit RiskFinder(bool is_probability) : is_probability_(is_probability) {}

  // Rates each node of a tree that stands behind `guard`.
  void visit(void* tree, Guard guard) {
    check_stack_depth();
    walk(tree, [&](Node* node) {
      if (guard == Guard::kNone && !is_uncertain(node)) return Walk::kSkip;
      rate(node, guard);
      return guard != Guard::kDropped && visit_guarded_children(node, guard) ? Walk::kSkip
                                                                             : Walk::kDescend;
    });
  }

  FalseErrorRisk risk() const { return risk_; }

 private:
  static bool has_at_most_one_rank(Node* node) {
    return !is_uncertain(node) || sole_rank(node) != nullptr;
  }

  // Raises the risk to that of the node's own operation.
  void rate(Node* node, Guard guard) {
    if (may_reject_null(node) && is_uncertain(node))
      risk_ = std::max(risk_, FalseErrorRisk::kPossible);
    Node* operand = risky_operand(node);
    if (operand == nullptr && !is_opaque(node)) return;
    // A dropped guard, or a combination of several ranks, brings impossible cases under any model.
    // A single rank brings them only under a model that rules out some ranks.
    const bool meets_impossible_cases =
        guard == Guard::kDropped || !has_at_most_one_rank(operand != nullptr ? operand : node);
    // A difference is likely to be 0 in one of those cases. That is an error, except in a
    // square root.
    if (meets_impossible_cases && subtracts_from_uncertain(operand) &&
        operands_of_built_in(node, {"sqrt"}) == NIL) {
      risk_ = FalseErrorRisk::kLikely;
    } else if (meets_impossible_cases || is_uncertain(operand) ||
               (operand != nullptr && guard == Guard::kKept)) {
      risk_ = std::max(risk_, FalseErrorRisk::kPossible);
    }
  }

  // SQL evaluates these from left to right and stops once it knows the result, so each uncertain
  // one guards those after it.
  void visit_in_turn(List* operands, Guard guard) {
    for (Node* operand : each(operands)) {
      visit(operand, guard);
      if (is_uncertain(operand)) guard = Guard::kDropped;
    }
  }

  // The symbolic path keeps a CASE on one rank whole. In a probability_of, it also keeps one whose
  // WHEN only relates several ranks to each other. It takes any other CASE apart.
  void visit_case(CaseExpr* choice, Guard guard) {
    const bool has_one_rank = has_at_most_one_rank(as(choice));
    for (const auto* when : each<CaseWhen>(choice->args)) {
      visit(when->expr, guard);
      if (is_uncertain(when->expr)) {
        const bool is_kept =
            has_one_rank || (is_probability_ && first_atom(as(when->expr)) == nullptr);
        guard = std::max(guard, is_kept ? Guard::kKept : Guard::kDropped);
      }
      visit(when->result, guard);
    }
    visit(choice->defresult, guard);
  }

  // If some children of the node guard others, visits them all and returns true. A WHERE is split
  // first, since it promises no order among its conditions, unlike an AND elsewhere.
  bool visit_guarded_children(Node* node, Guard guard) {
    if (const auto* from = node_if<FromExpr>(node)) {
      visit(list_of(from->fromlist, make_ands_implicit(as<Expr>(from->quals))), guard);
    } else if (const auto* query = node_if<Query>(node)) {
      visit_in_turn(list_of(query->jointree, query->targetList), guard);
    } else if (const auto* operation = node_if<BoolExpr>(node)) {
      visit_in_turn(operation->args, guard);
    } else if (const auto* coalesce = node_if<CoalesceExpr>(node);
               coalesce && !has_at_most_one_rank(node)) {
      visit_in_turn(coalesce->args, guard);
    } else if (auto* choice = node_if<CaseExpr>(node)) {
      visit_case(choice, guard);
    } else {
      return false;
    }
    return true;
  }

  bool is_probability_;
  FalseErrorRisk risk_ = FalseErrorRisk::kNone;
};

}  // namespace

FalseErrorRisk risk_of_false_error(Node* argument) {
  RiskFinder finder(is_condition(argument));
  finder.visit(argument, Guard::kNone);
  return finder.risk();
}

}  // namespace rimppd::pg
