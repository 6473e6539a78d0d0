#include "pg/planner/value/symbolic_value.h"

#include "pg/datum.h"
#include "pg/planner/expression/calls.h"
#include "pg/planner/expression/normalise.h"
#include "pg/planner/grounding/grounding.h"
#include "pg/planner/grounding/ranks.h"
#include "pg/planner/subquery/uncertain_subqueries.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"
#include "pg/planner/value/false_errors.h"
#include "pg/planner/value/terms.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

// Beyond either limit, the possible-worlds path takes over, which is quick to plan but may only
// estimate. Both are judgements, meant to keep planning within about half a second.
constexpr int kMostBranchesOfValue = 1024;
constexpr int kMostNodesOfValue = 150'000;

// Builds CASE WHEN <the branch's certain and guarded conditions> THEN ROW(<its other columns>) END.
// A value call has no FROM of its own, so a branch has one pattern at most, and needs no subquery.
Node* record_of(const Conjunction& branch) {
  List* conditions = make_ands_implicit(as<Expr>(branch.query->jointree->quals));
  List* fields = get_tlist_exprs(branch.query->targetList, false);
  const int field_count = list_length(fields) - branch.guarded_count;
  conditions = list_concat_copy(conditions, list_copy_tail(fields, field_count));
  return only_if(short_circuit_and(conditions), make_row(list_truncate(fields, field_count)));
}

// Each branch gets a copy of the subqueries, and without a seed each would draw its own sample.
bool has_unseeded_sample(const RangeTblEntry* entry) {
  return entry->tablesample != nullptr && entry->tablesample->repeatable == nullptr;
}

// Constant folding could raise a false error at plan time, before any row can take the
// possible-worlds path. So this hides from the planner whatever may stand in for an uncertain call:
// boolean constants, NULL integers, and the size of a model, from which its ranks are listed.
Node* hidden_from_folding(Node* all_records) {
  return replaced(all_records, [](Node* node) -> Node* {
    const auto* constant = node_if<Const>(node);
    const bool is_truth = constant != nullptr && constant->consttype == BOOLOID;
    const bool is_null_rank =
        constant != nullptr && constant->consttype == INT4OID && constant->constisnull;
    return is_truth || is_null_rank || is_model_size(node)
               ? only_if(opaque_false(), as(null_like(node)), copy_of(node))
               : nullptr;
  });
}

}  // namespace

SymbolicValue symbolic_value(const ValueCall& value) {
  Node* argument = copy_of(value.argument);
  merge_subqueries_in(argument);
  normalise_for_symbolic_path(argument);
  List* models = UncertainCalls(list_of(argument)).models;
  if (is_uncertain(models) || list_length(models) > static_cast<int>(kMaxJointModels))
    refuse_form("the models are uncertain, or too many");
  // The catalog of 1.1 has no other path to fall back on, and an argument with one branch is right
  // even without a seed. So nothing is refused there.
  if (has_worlds_path(value.schema) && contains<RangeTblEntry>(argument, has_unseeded_sample))
    refuse_form("a TABLESAMPLE must be REPEATABLE");
  const FalseErrorRisk risk = risk_of_false_error(argument);

  const bool may_estimate =
      has_worlds_path(value.schema) && !must_certify(solver_settings().solver);
  Grounder grounder(value.schema, models,
                    may_estimate ? kMostBranchesOfValue : kMostGroundedBranches);
  List* terms = NIL;
  List* records = NIL;
  for (const auto* term :
       each<ValueTerm>(value.is_probability() ? terms_of_probability(argument)
                                              : terms_of_expectation(argument))) {
    TermSpec packed{NIL, TermSpec::kNoRank};
    List* results = list_of(term->points);
    if (term->rank != nullptr) {
      packed.model_of_rank = index_of(models, model_of(term->rank));
      results = list_of(for_each_rank(term->points, term->rank),
                        cast_to_text(copy_of(as(lsecond(term->rank->args)))));
    }
    for (const auto* branch : each<Branch>(branches_of(term->conditions))) {
      const Conjunction conjunction = grounder.conjunction_of({}, *branch, results);
      records = lappend(records, record_of(conjunction));
      packed.layouts = lappend(packed.layouts, conjunction.layout);
    }
    terms = lappend(terms, pack(packed));
  }
  Node* all_records = make_array(records, RECORDOID);
  if (value.may_run_without_plan && checkExprHasSubLink(all_records))
    refuse_form("this condition needs a subquery");
  int node_count = 0;
  if (may_estimate &&
      contains(all_records, [&](Node*) { return ++node_count > kMostNodesOfValue; }))
    refuse_form("this condition is too large once it is multiplied out");
  if (risk != FalseErrorRisk::kNone) all_records = hidden_from_folding(all_records);
  Node* call_number = new_call_number();
  Node* call = internal_call(
      value.schema, "rimppd_value",
      concatenated({list_of(call_number, value.spec(terms)), models,
                    list_of(value.unless_recalled(call_number, all_records, all_records))}));
  keep_model_sizes(call);
  return {call, models, risk, grounder.most_tried_ranks()};
}

}  // namespace rimppd::pg
