// The solvers take an OR of ANDs of atoms, and this file multiplies a SQL condition out into that
// form. Each AND is a *branch*. For example,
//
//   (prefers(m, a, b) OR x > 0) AND rank_of(m, 'c') <= 2
//
// has the two branches
//
//   atoms: a before b; the rank of 'c' is 1 or 2
//   atoms: the rank of 'c' is 1 or 2                certain: x > 0
//
// A condition can also be NULL, so NOT cannot simply swap "holds" and "fails". The recursion
// therefore asks for a set of truth values. Its invariant is that, for every row and in every
// world, c has one of the `wanted` values if and only if some branch of branches_where(c, wanted)
// holds. Branches may overlap. An empty list never holds, and an empty branch always does.
//
// The symbolic path accepts just these forms:
//
//   a certain condition                 stays ordinary SQL
//   AND, OR, NOT, IS TRUE and its kin   by three-valued logic
//   prefers, if its items are certain   one atom
//   any condition on one rank_of        one atom, with the condition's value at every rank
//   a comparison of two ranks           prefers
//   EXISTS, IN, ANY or ALL              a nested query, if the subquery is a plain SELECT
//   any expression over those           a case for each truth value of one of them
//   any condition on several ranks      a nested query that tries each value of one of them
//
// It refuses anything else, and a probability_of then takes the possible-worlds path.
#include "pg/planner/grounding/formula.h"

#include "pg/datum.h"
#include "pg/planner/expression/calls.h"
#include "pg/planner/expression/fallible.h"
#include "pg/planner/grounding/from_list.h"
#include "pg/planner/grounding/ranks.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

constexpr int kAnyValue = kTrue | kFalse | kUnknown;

// The values for which each kind of BooleanTest holds, in the order of BoolTestType.
constexpr std::array<int, 6> kValuesOfTest{kTrue,    kFalse | kUnknown, kFalse, kTrue | kUnknown,
                                           kUnknown, kTrue | kFalse};

// Returns the values that NOT turns into the given ones.
int negated(int values) {
  return (values & kUnknown) | ((values & kTrue) != 0 ? kFalse : 0) |
         ((values & kFalse) != 0 ? kTrue : 0);
}

// These three return a list of one branch.
List* only(const Branch& branch) { return list_of(allocate(branch)); }

List* only(List* Branch::*list, void* member) {
  Branch branch{};
  branch.*list = list_of(member);
  return only(branch);
}

List* only_atom(const AtomCall& atom) { return only(&Branch::atoms, allocate(atom)); }

void check_branch_count(int count) {
  if (count <= kMaxBranches) return;
  refuse_form(psprintf("this condition has more than %d ways to hold", kMaxBranches));
}

// Returns the OR of two lists of branches.
List* either(List* left, List* right) {
  check_branch_count(list_length(left) + list_length(right));
  return list_concat_copy(left, right);
}

// Returns the AND of two lists of branches, by the distributive law.
List* both(List* left, List* right) {
  check_branch_count(list_length(left) * list_length(right));
  List* products = NIL;
  for (const auto* a : each<Branch>(left)) {
    for (const auto* b : each<Branch>(right)) {
      const Branch product{
          list_concat_copy(a->certain, b->certain), list_concat_copy(a->guarded, b->guarded),
          list_concat_copy(a->atoms, b->atoms), list_concat_copy(a->existing, b->existing),
          list_concat_copy(a->missing, b->missing)};
      products = lappend(products, allocate(product));
    }
  }
  return products;
}

// Marks branches, in place, as coming from a FILTER or an arm of a CASE. SQL evaluates those only
// for the rows that reach them, so whatever may fail in them must wait for the other conditions.
List* behind_guard(List* branches) {
  for (auto* branch : each<Branch>(branches)) {
    branch->guarded = list_concat(take_if(branch->certain, may_fail), branch->guarded);
    for (auto* atom : each<AtomCall>(branch->atoms)) atom->is_guarded = true;
  }
  return branches;
}

// Returns a condition that is true if and only if `condition` has one of the wanted values.
Node* has_truth_value(Node* condition, int wanted) {
  if (wanted == kTrue) return condition;
  return boolean_test(
      condition,
      static_cast<BoolTestType>(std::ranges::find(kValuesOfTest, wanted) - kValuesOfTest.begin()));
}

List* branches_where(Node* condition, int wanted);

// A prefers is NULL if and only if its model or one of its items is. Neither the atom nor its
// negation holds then.
List* branches_of_prefers(FuncExpr* call, int wanted) {
  List* items = list_copy_tail(call->args, 1);
  Node* model = model_of(call);
  if (wanted == (kTrue | kFalse)) {
    List* found = only_atom({AtomKind::kModelIsNull, true, NIL, model});
    for (Node* item : each(items))
      found = both(found, only(&Branch::certain, null_test(item, IS_NOT_NULL)));
    return found;
  }
  List* found = NIL;
  if ((wanted & kTrue) != 0) found = only_atom({AtomKind::kPrefers, false, items, model});
  if ((wanted & kFalse) != 0)
    found = either(found, only_atom({AtomKind::kPrefers, true, items, model}));
  if ((wanted & kUnknown) == 0) return found;

  List* null_items = NIL;
  for (Node* item : each(items)) {
    if (IsA(item, Const) && !castNode(Const, item)->constisnull) continue;
    null_items = lappend(null_items, null_test(item, IS_NULL));
  }
  if (null_items != NIL) found = either(found, only(&Branch::certain, disjunction(null_items)));
  return either(found, only_atom({AtomKind::kModelIsNull, false, NIL, model}));
}

// Handles a condition in which only `rank` is uncertain. The atom lists the ranks at which the
// condition has a wanted value. A NULL item matches no atom, so it may need a branch of its own.
List* branches_of_rank(Node* condition, const FuncExpr* rank, int wanted) {
  Node* item = as(lsecond(rank->args));
  Node* test = has_truth_value(condition, wanted);
  List* found = only_atom(
      {AtomKind::kRankIn, false, list_of(item, for_each_rank(test, rank)), model_of(rank)});
  // An item that cannot be NULL, such as one from never_null, needs no branch for that case.
  const auto* choice = node_if<CoalesceExpr>(item);
  if (is_plain_constant(choice != nullptr ? as(llast(choice->args)) : item)) return found;

  Node* without_rank = with_rank(test, rank, as(makeNullConst(INT4OID, -1, InvalidOid)));
  // Nor is that branch needed if a strict operator makes the condition NULL, and NULL is
  // not wanted.
  const auto* comparison = node_if<OpExpr>(condition);
  if (comparison != nullptr && (wanted & kUnknown) == 0 && op_strict(comparison->opno) &&
      list_member(comparison->args, rank))
    return found;
  return either(found, both(only(&Branch::certain, null_test(item, IS_NULL)),
                            behind_guard(only(&Branch::certain, without_rank))));
}

// Handles a comparison of two ranks in one model, and returns nullopt for any other condition.
// There are four cases: a is before b, the two are the same item, b is before a, or a rank is NULL.
std::optional<List*> branches_of_two_ranks(Node* condition, int wanted) {
  // Each comparison, and whether it holds if the first rank is lower, equal or higher.
  using Outcomes = std::array<bool, 3>;
  constexpr auto kComparisons =
      std::to_array<std::pair<Oid, Outcomes>>({{F_INT4LT, {true, false, false}},
                                               {F_INT4LE, {true, true, false}},
                                               {F_INT4EQ, {false, true, false}},
                                               {F_INT4NE, {true, false, true}},
                                               {F_INT4GE, {false, true, true}},
                                               {F_INT4GT, {false, false, true}}});
  const auto* test = node_if<OpExpr>(condition);
  if (test == nullptr) return std::nullopt;
  const auto* comparison =
      std::ranges::find(kComparisons, get_opcode(test->opno), &std::pair<Oid, Outcomes>::first);
  const auto is_bare_rank = [](Node* operand) { return equal(sole_rank(operand), operand); };
  if (comparison == kComparisons.end() || !std::ranges::all_of(each(test->args), is_bare_rank))
    return std::nullopt;
  const auto ranks = each<FuncExpr>(test->args);
  Node* model = model_of(ranks[0]);
  if (!equal(model, model_of(ranks[1]))) return std::nullopt;

  Node* a = cast_to_text(copy_of(as(lsecond(ranks[0]->args))));
  Node* b = cast_to_text(copy_of(as(lsecond(ranks[1]->args))));
  const std::array cases{only_atom({AtomKind::kPrefers, false, list_of(a, b), model}),
                         both(only(&Branch::certain, make_call(F_TEXTEQ, list_of(a, b))),
                              branches_where(null_test(ranks[0], IS_NOT_NULL), kTrue)),
                         only_atom({AtomKind::kPrefers, false, list_of(b, a), model})};
  List* found = NIL;
  for (size_t i = 0; i < cases.size(); i++) {
    if ((wanted & (comparison->second[i] ? kTrue : kFalse)) != 0) found = either(found, cases[i]);
  }
  if ((wanted & kUnknown) == 0) return found;
  return either(found, either(branches_where(null_test(ranks[0], IS_NULL), kTrue),
                              branches_where(null_test(ranks[1], IS_NULL), kTrue)));
}

// Replaces a NULL item by the name "\0", which no model has. rank_of is NULL for both.
Node* never_null(Node* item) {
  Const* absent = make_text("");
  absent->constvalue = PointerGetDatum(cstring_to_text_with_len("", 1));
  return make_coalesce(cast_to_text(copy_of(item)), as(absent));
}

// Handles any other condition on several ranks, by taking one rank out. With c(x, y) for the
// condition, c(rank_of(m, a), rank_of(m, b)) becomes
//
//   EXISTS (SELECT FROM unnest(ARRAY[NULL, 1, 2, ...]) r
//           WHERE rank_of(m, a) IS NOT DISTINCT FROM r AND c(r, rank_of(m, b)))
//
// Exactly one r passes the first test in each world. The subquery's WHERE comes back to this file
// when it is grounded, with one rank fewer in c.
List* branches_by_trying_ranks(Node* condition, int wanted) {
  Node* inner = lowered(has_truth_value(condition, wanted), 1);
  FuncExpr* rank = nullptr;
  walk(inner, [&](Node* node, Index depth) {
    Node* call = is_rank_of(node) ? lifted(node, depth) : nullptr;
    if (call != nullptr) rank = sole_rank(call);
    return rank != nullptr ? Walk::kStop : Walk::kDescend;
  });
  if (rank == nullptr) {
    refuse_form("an aggregate cannot take a subquery whose result depends on the ranks of its rows",
                "To limit how many items come before one, rank_of(model, item) <= 3 is faster.");
  }
  const Oid schema = get_func_namespace(rank->funcid);
  Query* query = select_from_entries(NIL, NIL);
  Node* number =
      as(add_unnested(query, possible_ranks(schema, model_size(schema, model_of(rank))), "rank"));
  // A branch for a NULL item would copy all the rest, and so double the plan with each rank.
  FuncExpr* tried = copy_of(rank);
  lsecond(tried->args) = never_null(as(lsecond(rank->args)));
  query->jointree->quals =
      conjunction(list_of(make_not_distinct(as(tried), number), with_rank(inner, rank, number)));
  return only(&Branch::existing, query);
}

// `wanted` must hold exactly one of true and false. In the order false < NULL < true, AND is the
// minimum and OR the maximum. So an AND is true, or at least NULL, if all its operands are, and it
// is false, or at most NULL, if any operand is. For OR it is the other way round.
List* branches_of_and_or(BoolExpr* operation, int wanted) {
  const bool needs_all = (operation->boolop == AND_EXPR) == ((wanted & kTrue) != 0);
  List* certain = operation->args;
  List* operands = take_if(certain, is_uncertain);
  // The certain operands stay together, so that they add no branches. Those of an AND that must be
  // true add none anyway, and are kept apart so that each can go to the FROM item that it reads.
  if (operation->boolop == AND_EXPR && wanted == kTrue) {
    operands = list_concat(certain, operands);
  } else if (certain != NIL) {
    const auto join = operation->boolop == AND_EXPR ? conjunction : disjunction;
    operands = lcons(join(certain), operands);
  }
  List* found = needs_all ? only({}) : NIL;
  for (Node* operand : each(operands))
    found = (needs_all ? both : either)(found, branches_where(operand, wanted));
  return found;
}

// `wanted` must hold exactly one of true and false. EXISTS and ANY are an OR over the subquery's
// rows, and ALL is an AND. So, as above, either some row must have a wanted value, or no row may
// have any other.
List* branches_of_subquery(SubLink* sublink, int wanted) {
  // A single row with this value decides the result.
  const int decisive = sublink->subLinkType == ALL_SUBLINK ? kFalse : kTrue;
  return (wanted & decisive) != 0
             ? only(&Branch::existing, matching_rows_query(sublink, wanted))
             : only(&Branch::missing, matching_rows_query(sublink, kAnyValue & ~wanted));
}

// Whether each uncertain call in the subquery is a rank_of that reads nothing of the
// subquery itself.
bool has_only_outer_ranks(Node* subquery) {
  return !contains(subquery, [](Node* node, Index depth) {
    return is_uncertain_call(node) && (is_prefers(node) || lifted(node, depth) == nullptr);
  });
}

// Whether the node is an EXISTS, IN, ANY or ALL over an uncertain subquery that is ready to become
// a nested query. It is not ready if the value that it compares is uncertain, and
// - has an atom, as in (prefers(m, 'a', 'b')) IN (...), since that is split by cases first; or
// - has ranks, while all that is uncertain in the subquery are ranks from outside it. Trying each
//   value of those ranks then makes the subquery certain.
bool tests_uncertain_rows(Node* node) {
  const auto* sublink = node_if<SubLink>(node);
  if (sublink == nullptr || !is_uncertain(sublink->subselect) ||
      !is_among(std::array{EXISTS_SUBLINK, ANY_SUBLINK, ALL_SUBLINK}, sublink->subLinkType))
    return false;
  return !is_uncertain(sublink->testexpr) ||
         (first_atom(sublink->testexpr) == nullptr && !has_only_outer_ranks(sublink->subselect));
}

// Handles any other expression over an atom, such as a CASE or a COALESCE, by Shannon expansion:
// for each truth value, the atom has that value, and the condition is evaluated with that constant
// in it. The atom may stand in an arm that SQL does not reach, so it counts as guarded.
List* branches_by_cases(Node* condition, Node* atom, int wanted) {
  List* found = NIL;
  for (const Truth value : {kTrue, kFalse, kUnknown}) {
    List* given = behind_guard(branches_where(atom, value));
    Node* rest = assuming(condition, atom, value);
    if (given != NIL) found = either(found, both(branches_where(rest, wanted), given));
  }
  return found;
}

// Returns the branches in which the condition has one of the wanted truth values.
List* branches_where(Node* condition, int wanted) {
  check_stack_depth();
  CHECK_FOR_INTERRUPTS();
  if (wanted == 0) return NIL;
  if (wanted == kAnyValue) return only({});
  // Even a certain AND is split, so that each operand can go to its own FROM item.
  if (is_andclause(condition) && wanted == kTrue) {
    return branches_of_and_or(castNode(BoolExpr, condition), wanted);
  }
  if (!is_uncertain(condition)) return only(&Branch::certain, has_truth_value(condition, wanted));
  if (is_notclause(condition))
    return branches_where(as(get_notclausearg(condition)), negated(wanted));
  if (IsA(condition, BooleanTest)) {
    const int values = kValuesOfTest[castNode(BooleanTest, condition)->booltesttype];
    return branches_where(
        as(castNode(BooleanTest, condition)->arg),
        ((wanted & kTrue) != 0 ? values : 0) | ((wanted & kFalse) != 0 ? kAnyValue & ~values : 0));
  }

  // An AND or an OR is split by its operands, and any other expression by its first atom. There is
  // none if the expression compares several ranks. If the atom is the whole condition, its own rule
  // applies.
  Node* atom = IsA(condition, BoolExpr) ? condition : first_atom(condition);
  if (atom == nullptr) {
    const std::optional<List*> found = branches_of_two_ranks(condition, wanted);
    return found ? *found : branches_by_trying_ranks(condition, wanted);
  }
  if (atom != condition) return branches_by_cases(condition, atom, wanted);
  if (const FuncExpr* rank = IsA(atom, BoolExpr) ? nullptr : sole_rank(atom))
    return branches_of_rank(condition, rank, wanted);
  if (IsA(condition, FuncExpr)) return branches_of_prefers(castNode(FuncExpr, condition), wanted);

  // An AND, an OR or a subquery is left. Their rules need exactly one of true and false to be
  // wanted, so NULL becomes "not false and not true", and "not NULL" becomes "true or false".
  if (wanted == kUnknown) {
    if (IsA(atom, SubLink) && castNode(SubLink, atom)->subLinkType == EXISTS_SUBLINK) return NIL;
    return both(branches_where(condition, kTrue | kUnknown),
                branches_where(condition, kFalse | kUnknown));
  }
  if (wanted == (kTrue | kFalse))
    return either(branches_where(condition, kTrue), branches_where(condition, kFalse));
  return IsA(condition, BoolExpr) ? branches_of_and_or(castNode(BoolExpr, condition), wanted)
                                  : branches_of_subquery(castNode(SubLink, condition), wanted);
}

// Refuses a subquery unless its FROM and WHERE alone decide the test. ORDER BY and DISTINCT never
// change the result, nor does a positive LIMIT under EXISTS.
void check_plain_subquery(const SubLink* sublink) {
  const auto* query = castNode(Query, sublink->subselect);
  const bool is_exists = sublink->subLinkType == EXISTS_SUBLINK;
  Node* limit = eval_const_expressions(nullptr, query->limitCount);
  const bool limit_is_harmless =
      limit == nullptr || (is_exists && IsA(limit, Const) &&
                           (castNode(Const, limit)->constisnull ||
                            DatumGetInt64(castNode(Const, limit)->constvalue) > 0));
  if (query->hasAggs || query->groupClause != NIL || query->groupingSets != NIL ||
      query->havingQual != nullptr || query->hasWindowFuncs || query->hasTargetSRFs ||
      query->hasDistinctOn || query->setOperations != nullptr || query->rowMarks != NIL ||
      query->limitOffset != nullptr || !limit_is_harmless || is_uncertain(query->cteList)) {
    refuse_form("a subquery with prefers or rank_of in it must be a plain SELECT, FROM and WHERE");
  }
}

}  // namespace

Node* first_atom(Node* condition) {
  return find_outside_subqueries(condition, [](Node* node) {
    return (is_condition(node) && sole_rank(node) != nullptr) || tests_uncertain_rows(node) ||
           (is_prefers(node) && !is_uncertain(castNode(FuncExpr, node)->args));
  });
}

Node* assuming(Node* expression, const Node* condition, Truth value) {
  return replaced(expression, [&](Node* node, Index depth) {
    return depth == 0 && equal(node, condition) ? makeBoolConst(value == kTrue, value == kUnknown)
                                                : nullptr;
  });
}

List* branches_of(List* conditions, Node* filter) {
  List* found = only({});
  for (Node* condition : each(conditions)) found = both(found, branches_where(condition, kTrue));
  return filter != nullptr ? both(found, behind_guard(branches_where(filter, kTrue))) : found;
}

Query* matching_rows_query(const SubLink* sublink, int wanted) {
  check_plain_subquery(sublink);
  Query* query = copy_of(castNode(Query, sublink->subselect));
  resolve_join_aliases(query);
  if (sublink->testexpr != nullptr) {
    // The comparison moves into the subquery's WHERE. Its Params stand for the subquery's columns,
    // except those of a nested SubLink.
    Node* test = replaced(lowered(sublink->testexpr, 1), [&](Node* node) -> Node* {
      if (IsA(node, SubLink)) return node;
      if (!IsA(node, Param) || castNode(Param, node)->paramkind != PARAM_SUBLINK) return nullptr;
      return as(
          copy_of(each<TargetEntry>(query->targetList)[castNode(Param, node)->paramid - 1]->expr));
    });
    query->jointree->quals = make_and_qual(query->jointree->quals, has_truth_value(test, wanted));
  }
  query->targetList = query->sortClause = query->distinctClause = NIL;
  query->limitCount = nullptr;
  query->hasSubLinks = true;
  return query;
}

}  // namespace rimppd::pg
