#include "pg/planner/row_values.h"

#include "pg/datum.h"
#include "pg/planner/calls.h"
#include "pg/planner/catalog.h"
#include "pg/planner/grounding.h"
#include "pg/planner/normalise.h"
#include "pg/planner/ranks.h"
#include "pg/planner/terms.h"
#include "pg/planner/tree.h"
#include "pg/value_spec.h"

namespace rimppd::pg {
namespace {

// Statements of a procedure can share a memory context, so no two sites of a backend are equal.
int64 last_site = 0;

Node* new_site() {
  return as(makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(++last_site), false,
                      FLOAT8PASSBYVAL));
}

void check_argument(Node* argument, const Calls& calls) {
  check_known_constructs(argument);
  if (contains(argument, [](Node* node, Index depth) {
        const bool is_of_rows = IsA(node, Aggref) ? castNode(Aggref, node)->agglevelsup >= depth
                                                  : IsA(node, WindowFunc) && depth == 0;
        return is_of_rows && is_uncertain(node);
      })) {
    refuse("probability_of and expected_value are about one row",
           "Put the aggregate around them, as in sum(probability_of(...)).");
  }
  if (is_uncertain(calls.models) || list_length(calls.models) > static_cast<int>(kMaxJointModels)) {
    refuse(
        psprintf("probability_of and expected_value take up to %zu models, which must be certain",
                 kMaxJointModels),
        "Choose among models with mixture.");
  }
  if (is_volatile(argument) || expression_returns_set(argument)) {
    refuse("probability_of and expected_value cannot take a volatile or set-returning function",
           "Compute it in FROM, and refer to its column.");
  }
}

// CASE WHEN its certain conditions hold THEN ROW(its columns) END.
Node* record_of(const Conjunction& branch) {
  List* conditions = make_ands_implicit(as<Expr>(branch.query->jointree->quals));
  List* fields = get_tlist_exprs(branch.query->targetList, false);
  const int field_count = list_length(fields) - branch.guarded_count;
  conditions = list_concat_copy(conditions, list_copy_tail(fields, field_count));
  return only_if(all_in_turn(conditions), make_row(list_truncate(fields, field_count)));
}

class ValueRewriter {
 public:
  explicit ValueRewriter(Query* level) : level_(level) {}

  void rewrite_calls_in(void* tree) {
    check_stack_depth();
    walk(tree, [&](Node* node, Index /*depth*/) {
      if (IsA(node, Query) && node != tree) return Walk::kSkip;
      if (!is_row_value(node)) return Walk::kDescend;
      auto* call = castNode(FuncExpr, node);
      rewrite_calls_in(call->args);
      // Equal calls must stay equal, for GROUP BY and DISTINCT.
      if (!list_member(originals_, call)) {
        originals_ = lappend(originals_, copy_of(call));
        results_ = lappend(results_, rewritten(call));
      }
      *call = *copy_of(each<FuncExpr>(results_)[index_of(originals_, call)]);
      return Walk::kSkip;
    });
  }

  bool has_subqueries() const { return checkExprHasSubLink(as(results_)); }

 private:
  Node* rewritten(const FuncExpr* call) const {
    const Oid schema = get_func_namespace(call->funcid);
    Node* argument = copy_of(as(linitial(call->args)));
    const Calls calls(list_of(argument));
    check_argument(argument, calls);
    Grounder grounder(schema, calls.models);
    ValueSpec spec{NIL, lappend_oid(calls.functions, call->funcid)};
    List* records = NIL;
    for (const auto* term : each<ValueTerm>(getBaseType(exprType(argument)) == BOOLOID
                                                ? terms_of_probability(argument)
                                                : terms_of_expectation(argument))) {
      TermSpec packed{NIL, TermSpec::kNoRank};
      List* results = list_of(term->points);
      if (term->rank != nullptr) {
        packed.model_of_rank = index_of(calls.models, model_of(term->rank));
        results = list_of(for_each_rank(term->points, term->rank),
                          cast_to_text(copy_of(as(lsecond(term->rank->args)))));
      }
      for (const auto* branch : each<Branch>(branches_of(term->conditions))) {
        const Conjunction conjunction = grounder.conjunction_of({}, *branch, results);
        records = lappend(records, record_of(conjunction));
        packed.layouts = lappend(packed.layouts, conjunction.layout);
      }
      spec.terms = lappend(spec.terms, pack(packed));
    }
    Node* site = new_site();
    List* arguments =
        concatenated({list_of(site, make_text(nodeToString(pack(spec)))), calls.models,
                      list_of(unless_known(schema, site, make_array(records, RECORDOID)))});
    Node* value = make_call(own_function(schema, "rimppd_value", {INTERNALOID}), arguments);
    keep_model_sizes(value);
    return value;
  }

  Node* unless_known(Oid schema, Node* site, Node* records) const {
    List* inputs = inputs_of(records);
    // A stable function may change between the statements of a procedure, which share what is
    // known unless they have a subquery. A grouping set turns keys NULL without their columns.
    const bool depends_on_more =
        level_->groupingSets != NIL ||
        (!checkExprHasSubLink(records) && contain_mutable_functions(records));
    if (depends_on_more || list_length(inputs) >= FUNC_MAX_ARGS) return records;
    Node* is_known = make_call(own_function(schema, "rimppd_recall", {INTERNALOID}),
                               lcons(copy_of(site), inputs));
    return only_if(is_known, as(null_like(records)), records);
  }

  Query* level_;
  List* originals_ = NIL;
  List* results_ = NIL;
};

}  // namespace

void rewrite_row_values(Query* level) {
  ValueRewriter rewriter(level);
  rewriter.rewrite_calls_in(level);
  level->hasSubLinks |= rewriter.has_subqueries();
}

}  // namespace rimppd::pg
