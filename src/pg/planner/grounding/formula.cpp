// The symbolic path multiplies a condition out into branches: an OR of ANDs of atoms. ways(c,
// wanted) gives the branches in which c has one of the wanted truth values. It accepts just these
// forms:
//
//   a certain condition                 stays ordinary SQL
//   AND, OR, NOT, IS TRUE and its kin   by three-valued logic
//   prefers, of certain items           one atom
//   any condition on one rank_of        one atom, with the condition's value at every rank
//   a comparison of two ranks           prefers
//   EXISTS, IN, ANY or ALL              a nested query, if the subquery is a plain SELECT
//   any expression over those           a case for each truth value of one of them
//   any condition on several ranks      a nested query that tries each value of one of them
//
// It refuses anything else, and probability_of then takes the general path.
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
constexpr std::array<int, 6> kTested{kTrue,    kFalse | kUnknown, kFalse, kTrue | kUnknown,
                                     kUnknown, kTrue | kFalse};

int negated(int values) {
  return (values & kUnknown) | ((values & kTrue) != 0 ? kFalse : 0) |
         ((values & kFalse) != 0 ? kTrue : 0);
}

// These make a list of one branch. An empty branch always holds.
List* only(const Branch& branch) { return list_of(allocate(branch)); }

List* only(List* Branch::*part, void* member) {
  Branch branch{};
  branch.*part = list_of(member);
  return only(branch);
}

List* only_atom(const AtomCall& atom) { return only(&Branch::atoms, allocate(atom)); }

void check_count(int count) {
  if (count <= kMaxBranches) return;
  refuse_form(psprintf("this condition has more than %d ways to hold", kMaxBranches));
}

List* either(List* left, List* right) {
  check_count(list_length(left) + list_length(right));
  return list_concat_copy(left, right);
}

List* both(List* left, List* right) {
  check_count(list_length(left) * list_length(right));
  List* products = NIL;
  for (const auto* a : each<Branch>(left)) {
    for (const auto* b : each<Branch>(right)) {
      products = list_concat(
          products,
          only({list_concat_copy(a->certain, b->certain), list_concat_copy(a->guarded, b->guarded),
                list_concat_copy(a->atoms, b->atoms), list_concat_copy(a->existing, b->existing),
                list_concat_copy(a->missing, b->missing)}));
    }
  }
  return products;
}

// For a FILTER or a branch of CASE, which SQL evaluates only for the rows that reach it.
List* behind_guard(List* branches) {
  for (auto* branch : each<Branch>(branches)) {
    branch->guarded = list_concat(take_if(branch->certain, may_fail), branch->guarded);
    for (auto* atom : each<AtomCall>(branch->atoms)) atom->is_guarded = true;
  }
  return branches;
}

// A condition that is true just if `condition` has one of the wanted values.
Node* tested(Node* condition, int wanted) {
  if (wanted == kTrue) return condition;
  return boolean_test(
      condition, static_cast<BoolTestType>(std::ranges::find(kTested, wanted) - kTested.begin()));
}

List* ways(Node* condition, int wanted);

List* ways_of_prefers(FuncExpr* call, int wanted) {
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
  if (null_items != NIL) {
    Node* any_null =
        as(list_length(null_items) == 1 ? linitial(null_items) : make_orclause(null_items));
    found = either(found, only(&Branch::certain, any_null));
  }
  return either(found, only_atom({AtomKind::kModelIsNull, false, NIL, model}));
}

// For a condition in which nothing else is uncertain.
List* ways_of_rank(Node* condition, const FuncExpr* rank, int wanted) {
  Node* item = as(lsecond(rank->args));
  Node* test = tested(condition, wanted);
  List* found = only_atom(
      {AtomKind::kRankIn, false, list_of(item, for_each_rank(test, rank)), model_of(rank)});
  // An item that cannot be NULL, such as one from never_null, needs no branch for that case.
  const auto* choice = node_if<CoalesceExpr>(item);
  if (is_plain_constant(choice != nullptr ? as(llast(choice->args)) : item)) return found;

  Node* without_rank = with_rank(test, rank, as(makeNullConst(INT4OID, -1, InvalidOid)));
  // An operator that is strict in the rank is NULL for a NULL item.
  const auto* comparison = node_if<OpExpr>(condition);
  if (comparison != nullptr && (wanted & kUnknown) == 0 && op_strict(comparison->opno) &&
      list_member(comparison->args, rank))
    return found;
  return either(found, both(only(&Branch::certain, null_test(item, IS_NULL)),
                            behind_guard(only(&Branch::certain, without_rank))));
}

// Nothing unless the condition compares two ranks in one model, which says no more than prefers
// does.
std::optional<List*> ways_of_two_ranks(Node* condition, int wanted) {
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
  if (comparison == kComparisons.end() || !std::ranges::all_of(each(test->args), [](Node* operand) {
        return equal(sole_rank(operand), operand);
      }))
    return std::nullopt;
  const auto ranks = each<FuncExpr>(test->args);
  Node* model = model_of(ranks[0]);
  if (!equal(model, model_of(ranks[1]))) return std::nullopt;

  Node* a = cast_to_text(copy_of(as(lsecond(ranks[0]->args))));
  Node* b = cast_to_text(copy_of(as(lsecond(ranks[1]->args))));
  const std::array cases{only_atom({AtomKind::kPrefers, false, list_of(a, b), model}),
                         both(only(&Branch::certain, make_call(F_TEXTEQ, list_of(a, b))),
                              ways(null_test(ranks[0], IS_NOT_NULL), kTrue)),
                         only_atom({AtomKind::kPrefers, false, list_of(b, a), model})};
  List* found = NIL;
  for (size_t i = 0; i < cases.size(); i++) {
    if ((wanted & (comparison->second[i] ? kTrue : kFalse)) != 0) found = either(found, cases[i]);
  }
  if ((wanted & kUnknown) == 0) return found;
  return either(found, either(ways(null_test(ranks[0], IS_NULL), kTrue),
                              ways(null_test(ranks[1], IS_NULL), kTrue)));
}

// Replaces a NULL item by the name "\0", which no model has. rank_of is NULL for both.
Node* never_null(Node* item) {
  Const* absent = make_text("");
  absent->constvalue = PointerGetDatum(cstring_to_text_with_len("", 1));
  return make_coalesce(cast_to_text(copy_of(item)), as(absent));
}

// For any other condition on several ranks. It becomes: EXISTS a number r such that one of the
// ranks is r, and the condition, with r in that rank's place, has a wanted value.
List* ways_by_trying_ranks(Node* condition, int wanted) {
  Node* inner = lowered(tested(condition, wanted), 1);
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
      conjunction(list_of(is_same(as(tried), number), with_rank(inner, rank, number)));
  return only(&Branch::existing, query);
}

// `wanted` must hold exactly one of true and false.
List* ways_of_and_or(BoolExpr* operation, int wanted) {
  const bool needs_all = (operation->boolop == AND_EXPR) == ((wanted & kTrue) != 0);
  List* parts = NIL;
  List* certain = NIL;
  for (Node* part : each(operation->args)) {
    List*& kind = is_uncertain(part) ? parts : certain;
    kind = lappend(kind, part);
  }
  if (operation->boolop == AND_EXPR && wanted == kTrue) {
    parts = list_concat(certain, parts);
  } else if (certain != NIL) {
    parts = lcons(list_length(certain) == 1 ? linitial(certain)
                                            : makeBoolExpr(operation->boolop, certain, -1),
                  parts);
  }
  List* found = needs_all ? only({}) : NIL;
  for (Node* part : each(parts)) found = (needs_all ? both : either)(found, ways(part, wanted));
  return found;
}

List* ways_of_subquery(SubLink* link, int wanted) {
  // ALL is false where ANY would be true: if a single row says so.
  const int decisive = link->subLinkType == ALL_SUBLINK ? kFalse : kTrue;
  return (wanted & decisive) != 0
             ? only(&Branch::existing, witness_query(link, wanted))
             : only(&Branch::missing, witness_query(link, kAnyValue & ~wanted));
}

// Whether each uncertain call in it is a rank_of that reads nothing of the subquery.
bool has_only_outer_ranks(Node* subquery) {
  return !contains(subquery, [](Node* node, Index depth) {
    return is_uncertain_call(node) && (is_prefers(node) || lifted(node, depth) == nullptr);
  });
}

// EXISTS, IN, ANY or ALL over an uncertain subquery. If the value that it compares is uncertain
// too, its atoms get their cases first, and its ranks are tried if that makes the subquery certain.
bool tests_uncertain_rows(Node* node) {
  const auto* link = node_if<SubLink>(node);
  if (link == nullptr || !is_uncertain(link->subselect) ||
      !is_among(std::array{EXISTS_SUBLINK, ANY_SUBLINK, ALL_SUBLINK}, link->subLinkType))
    return false;
  return !is_uncertain(link->testexpr) ||
         (first_atom(link->testexpr) == nullptr && !has_only_outer_ranks(link->subselect));
}

// Any other expression, such as CASE or COALESCE: try each value of one atom in turn.
List* ways_by_cases(Node* condition, Node* atom, int wanted) {
  List* found = NIL;
  for (const Truth value : {kTrue, kFalse, kUnknown}) {
    List* given = behind_guard(ways(atom, value));
    Node* rest = assuming(condition, atom, value);
    if (given != NIL) found = either(found, both(ways(rest, wanted), given));
  }
  return found;
}

List* ways(Node* condition, int wanted) {
  check_stack_depth();
  CHECK_FOR_INTERRUPTS();
  if (wanted == 0) return NIL;
  if (wanted == kAnyValue) return only({});
  if (is_andclause(condition) && wanted == kTrue) {
    return ways_of_and_or(castNode(BoolExpr, condition), wanted);
  }
  if (!is_uncertain(condition)) return only(&Branch::certain, tested(condition, wanted));
  if (is_notclause(condition)) return ways(as(get_notclausearg(condition)), negated(wanted));
  if (IsA(condition, BooleanTest)) {
    const int values = kTested[castNode(BooleanTest, condition)->booltesttype];
    return ways(
        as(castNode(BooleanTest, condition)->arg),
        ((wanted & kTrue) != 0 ? values : 0) | ((wanted & kFalse) != 0 ? kAnyValue & ~values : 0));
  }
  Node* atom = IsA(condition, BoolExpr) ? condition : first_atom(condition);
  if (atom == nullptr) {
    const std::optional<List*> found = ways_of_two_ranks(condition, wanted);
    return found ? *found : ways_by_trying_ranks(condition, wanted);
  }
  if (atom != condition) return ways_by_cases(condition, atom, wanted);
  if (const FuncExpr* rank = IsA(atom, BoolExpr) ? nullptr : sole_rank(atom))
    return ways_of_rank(condition, rank, wanted);
  if (IsA(condition, FuncExpr)) return ways_of_prefers(castNode(FuncExpr, condition), wanted);
  if (wanted == kUnknown) {
    if (IsA(atom, SubLink) && castNode(SubLink, atom)->subLinkType == EXISTS_SUBLINK) return NIL;
    return both(ways(condition, kTrue | kUnknown), ways(condition, kFalse | kUnknown));
  }
  if (wanted == (kTrue | kFalse)) return either(ways(condition, kTrue), ways(condition, kFalse));
  return IsA(condition, BoolExpr) ? ways_of_and_or(castNode(BoolExpr, condition), wanted)
                                  : ways_of_subquery(castNode(SubLink, condition), wanted);
}

void check_plain_subquery(const SubLink* link) {
  const auto* query = castNode(Query, link->subselect);
  const bool is_exists = link->subLinkType == EXISTS_SUBLINK;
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
  Node* atom = nullptr;
  walk(condition, [&](Node* node, Index /*depth*/) {
    if (IsA(node, Query)) return Walk::kSkip;
    const bool is_atom = (is_condition(node) && sole_rank(node) != nullptr) ||
                         tests_uncertain_rows(node) ||
                         (is_prefers(node) && !is_uncertain(castNode(FuncExpr, node)->args));
    if (is_atom) atom = node;
    return is_atom ? Walk::kStop : Walk::kDescend;
  });
  return atom;
}

Node* assuming(Node* expression, const Node* condition, Truth value) {
  return replaced(expression, [&](Node* node, Index depth) {
    return depth == 0 && equal(node, condition) ? makeBoolConst(value == kTrue, value == kUnknown)
                                                : nullptr;
  });
}

List* branches_of(List* conditions, Node* filter) {
  List* found = only({});
  for (Node* condition : each(conditions)) found = both(found, ways(condition, kTrue));
  return filter != nullptr ? both(found, behind_guard(ways(filter, kTrue))) : found;
}

Query* witness_query(const SubLink* link, int wanted) {
  check_plain_subquery(link);
  Query* query = copy_of(castNode(Query, link->subselect));
  resolve_join_aliases(query);
  if (link->testexpr != nullptr) {
    Node* test = copy_of(link->testexpr);
    IncrementVarSublevelsUp(test, 1, 0);
    test = replaced(test, [&](Node* node, Index /*depth*/) -> Node* {
      if (IsA(node, SubLink)) return node;
      if (!IsA(node, Param) || castNode(Param, node)->paramkind != PARAM_SUBLINK) return nullptr;
      return as(
          copy_of(each<TargetEntry>(query->targetList)[castNode(Param, node)->paramid - 1]->expr));
    });
    query->jointree->quals = make_and_qual(query->jointree->quals, tested(test, wanted));
  }
  query->targetList = query->sortClause = query->distinctClause = NIL;
  query->limitCount = nullptr;
  query->hasSubLinks = true;
  return query;
}

}  // namespace rimppd::pg
