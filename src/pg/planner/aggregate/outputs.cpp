// The header has an example, and defines the terms. pg/scan_spec.h lays out the scan's row.
#include "pg/planner/aggregate/outputs.h"

#include "pg/planner/aggregate/combiners.h"
#include "pg/planner/expression/hints.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

int index_of_carried(const List* list, const void* expression, int measure) {
  const auto members = each<Carried>(list);
  const auto found = std::ranges::find_if(members, [&](const Carried* carried) {
    return carried->measure == measure && equal(carried->expression, expression);
  });
  return found == members.end() ? -1 : static_cast<int>(found - members.begin());
}

void carry(List*& list, Node* expression, int measure = Carried::kEveryMeasure) {
  if (index_of_carried(list, expression, measure) < 0) {
    list = lappend(list, allocate(Carried{expression, measure}));
  }
}

bool is_own_var(Node* node, Index depth) {
  return IsA(node, Var) && castNode(Var, node)->varlevelsup == depth;
}

List* measures_of(const List* carried) {
  List* measures = NIL;
  for (const auto* value : each<Carried>(carried)) measures = lappend_int(measures, value->measure);
  return measures;
}

}  // namespace

Outputs::Outputs(Query* query, bool rows_are_certain) : query_(query) {
  groups_ = get_sortgrouplist_exprs(query->groupClause, query->targetList);
  if (expression_returns_set(as(groups_))) {
    refuse("a preference query cannot group by a set-returning function",
           "Call the function in FROM.");
  }
  sets_ = expand_grouping_sets(copy_of(query->groupingSets), true, -1);
  collect(as(list_of(query->targetList, query->havingQual)));
  if (has_ordinary_aggregates_ && !rows_are_certain) {
    refuse("an ordinary aggregate cannot be computed over uncertain rows", hint_for(query));
  }
  // A group exists if its WHERE can hold, whatever the FILTERs say, so that needs a measure without
  // a FILTER. With ordinary aggregates, the plain rows make the groups exist.
  if (groups_ != NIL && !has_ordinary_aggregates_) filters_ = list_append_unique(filters_, nullptr);
}

// Finds the aggregates, and the columns that stand outside both aggregates and keys. PostgreSQL
// allows such a column only if a grouped primary key determines it.
void Outputs::collect(Node* tree) {
  walk(tree, [&](Node* node, Index depth) {
    if (is_uncertain_call(node)) {
      refuse("prefers or rank_of has no single value to select or sort by",
             "Put it in WHERE, as in probability(*) FILTER (WHERE prefers(...)), or in GROUP BY "
             "but not in a subquery there. For a value of each row, use probability_of or "
             "expected_value.");
    }
    if (auto* aggregate = node_if<Aggref>(node); aggregate && aggregate->agglevelsup == depth) {
      if (depth > 0) {
        refuse("a subquery cannot use an aggregate of the preference query around it",
               "Compute the aggregate in a subquery in FROM, and refer to its column.");
      }
      collect_aggregate(aggregate);
      return Walk::kSkip;
    }
    if (is_own_var(node, depth) && !list_member(groups_, lifted(node, depth))) {
      dependents_ = list_append_unique(dependents_, lifted(node, depth));
    }
    return depth == 0 && list_member(groups_, node) && !is_uncertain(node) ? Walk::kSkip
                                                                           : Walk::kDescend;
  });
}

void Outputs::collect_aggregate(Aggref* aggregate) {
  const AggregateEntry* entry = probabilistic_aggregate(as(aggregate));
  if (is_uncertain(entry == nullptr ? as(aggregate) : as(aggregate->args))) {
    refuse("prefers can be in an aggregate only as the FILTER of a probabilistic one",
           entry == nullptr ? hint_for(query_)
                            : "Write, for instance, sum(expected_value(rank_of(...))), or "
                              "count_session(*) FILTER (WHERE prefers(...)).");
  }
  if (entry == nullptr) {
    has_ordinary_aggregates_ = true;
    for_each_node(aggregate, [&](Node* node, Index depth) {
      if (is_own_var(node, depth))
        plain_vars_ = list_append_unique(plain_vars_, lifted(node, depth));
    });
    return;
  }
  if (aggregate->aggdistinct != NIL || aggregate->aggorder != NIL) {
    refuse("a probabilistic aggregate takes neither DISTINCT nor ORDER BY",
           "It counts each session once, in no order.");
  }
  if (call_of(as(aggregate)) != nullptr) return;
  schema_ = get_func_namespace(aggregate->aggfnoid);
  // Later stages change the filters in place, and the aggregate must still be recognised then.
  filters_ = list_append_unique(filters_, copy_of(aggregate->aggfilter));
  calls_ = lappend(calls_, allocate(AggregateCall{aggregate, entry,
                                                  index_of(filters_, aggregate->aggfilter), NIL}));
}

const AggregateCall* Outputs::call_of(const Node* node) const {
  for (const auto* call : each<AggregateCall>(calls_)) {
    if (equal(call->node, node)) return call;
  }
  return nullptr;
}

void Outputs::assign_columns(const Bitmapset* session_relations, bool has_items, ScanSpec& spec) {
  assign_keys(session_relations, has_items);
  for (const auto* call : each<AggregateCall>(calls_)) {
    for (int i = 0; i < call->entry->argument_count; i++) {
      Node* value = call->argument(i);
      // The combiner evaluates a fixed argument itself, such as the k of top_sessions.
      if (!weighs_sessions(call->entry->statistic) && is_fixed(value)) continue;
      const bool is_of_session = bms_is_subset(relations_in(value), session_relations);
      carry(is_of_session ? session_values_ : grounded_values_, value, call->measure);
    }
  }
  spec.session_key_count = list_length(session_keys_);
  spec.grounded_key_count = list_length(grounded_keys_);
  spec.session_value_measures = measures_of(session_values_);
  spec.grounded_value_measures = measures_of(grounded_values_);
  spec.measure_count = list_length(filters_);
  spec.existence_measure =
      groups_ != NIL && !has_ordinary_aggregates_ ? index_of(filters_, nullptr) : -1;
  spec.emits_plain_rows = has_ordinary_aggregates_;
  // A coarser grouping set combines the rows of the finest groups. A session that was in two of
  // those would count twice.
  spec.needs_one_group_per_session = query_->groupingSets != NIL;
  describe_statistics(spec);
}

void Outputs::assign_keys(const Bitmapset* session_relations, bool has_items) {
  for (auto* clause : each<SortGroupClause>(query_->groupClause)) {
    Node* key = get_sortgroupclause_expr(clause, query_->targetList);
    if (has_items && is_volatile(key)) {
      refuse("a preference query with items cannot group by a volatile function",
             "Compute it in a subquery that returns the model, and group by that column.");
    }
    const bool is_of_session = bms_is_subset(relations_in(key), session_relations);
    List*& keys = is_of_session ? session_keys_ : grounded_keys_;
    List*& clauses = is_of_session ? session_clauses_ : grounded_clauses_;
    keys = lappend(keys, allocate(Carried{key, Carried::kEveryMeasure}));
    clauses = lappend(clauses, clause);
  }
  for (Node* dependent : each(dependents_)) {
    carry(
        bms_is_subset(relations_in(dependent), session_relations) ? session_keys_ : grounded_keys_,
        dependent);
  }
}

// Returns a packed GroupingSpec for the keys that have these ressortgrouprefs.
List* Outputs::grouping_by(const List* references) const {
  const auto comparisons = [&](const List* clauses) {
    List* packed = NIL;
    for (int column = 0; column < list_length(clauses); column++) {
      auto* clause = list_nth_node(SortGroupClause, clauses, column);
      if (!list_member_int(references, static_cast<int>(clause->tleSortGroupRef))) continue;
      const Oid collation = exprCollation(get_sortgroupclause_expr(clause, query_->targetList));
      packed = lappend(
          packed, pack(KeySpec{column, clause->eqop, clause->sortop, collation, clause->hashable}));
    }
    return packed;
  };
  return pack(GroupingSpec{comparisons(session_clauses_), comparisons(grounded_clauses_)});
}

// Gives each aggregate its statistics and their output columns. Most have one, for the finest
// groups. A weighted sum over a coarse group can be far less accurate than those of its subgroups,
// as they may cancel. So sum_session and avg_session get a statistic for each grouping set.
void Outputs::describe_statistics(ScanSpec& spec) {
  List* every_key = NIL;
  for (const auto* clause : each<SortGroupClause>(query_->groupClause)) {
    every_key = lappend_int(every_key, static_cast<int>(clause->tleSortGroupRef));
  }
  spec.groupings = list_of(grouping_by(every_key));
  constexpr int kMostKeysOfGroupingCall = 31;  // PostgreSQL's limit for GROUPING()
  const bool has_sets =
      sets_ != NIL && groups_ != NIL && list_length(groups_) <= kMostKeysOfGroupingCall;
  for (auto* call : each<AggregateCall>(calls_)) {
    const bool is_weighted = weighs_sessions(call->entry->statistic);
    for (const List* set : each<List>(is_weighted && has_sets ? sets_ : list_of(every_key))) {
      StatisticSpec statistic{call->entry->statistic,
                              call->entry->has_interval,
                              call->measure,
                              0,
                              -1,
                              spec.first_output() + spec.output_count};
      spec.groupings = list_append_unique(spec.groupings, grouping_by(set));
      statistic.grouping = index_of(spec.groupings, grouping_by(set));
      if (is_weighted) {
        statistic.weight =
            spec.first_session_key() + carried_index(call->argument(0), call->measure);
      }
      spec.output_count += statistic.output_count();
      spec.statistics = lappend(spec.statistics, pack(statistic));
      call->statistics = lappend(call->statistics, allocate(statistic));
    }
  }
}

// Returns a Var for a column of the scan's row, counted from 0.
Var* Outputs::column(int number) const {
  return column_var(scan_row_, 1, static_cast<AttrNumber>(number + 1));
}

// Returns the expression's index among all carried columns, or -1.
int Outputs::carried_index(void* expression, int measure) const {
  return index_of_carried(list_concat(carried_by_sessions(), carried_by_groundings()), expression,
                          measure);
}

Var* Outputs::carried(void* expression, int measure) const {
  const int index = carried_index(expression, measure);
  if (index < 0) elog(ERROR, "rimppd does not carry an expression that the query needs");
  return column(spec_.first_session_key() + index);
}

// Returns a copy of an expression in which the keys and the aggregates read the scan's row.
Node* Outputs::rewritten(Node* tree) const {
  return replaced(tree, [&](Node* node, Index depth) -> Node* {
    if (auto* aggregate = node_if<Aggref>(node);
        aggregate && depth == 0 && aggregate->agglevelsup == 0) {
      const AggregateCall* call = call_of(node);
      return call != nullptr ? combined_by_grouping_set(*call) : rewritten_plain(aggregate);
    }
    if (is_own_var(node, depth)) return lowered(as(carried(lifted(node, depth))), depth);
    const bool is_key = depth == 0 && !IsA(node, Const) && list_member(groups_, node);
    return is_key ? as(carried(node)) : nullptr;
  });
}

// Makes an ordinary aggregate read the scan's input columns, and only in the plain rows.
Node* Outputs::rewritten_plain(Aggref* aggregate) const {
  Aggref* plain = copy_of(aggregate);
  relocate(list_of(plain->args, plain->aggfilter), 0, [&](Var* var) {
    point_at(var, 1, static_cast<AttrNumber>(spec_.first_input() + index_of(plain_vars_, var) + 1));
  });
  // The direct arguments of an ordered-set aggregate are evaluated once for a group, from its keys.
  plain->aggdirectargs = as<List>(rewritten(as(plain->aggdirectargs)));
  plain->aggfilter = as<Expr>(make_and_qual(as(column(spec_.is_plain())), as(plain->aggfilter)));
  return as(plain);
}

Node* Outputs::combined(const AggregateCall& call, const StatisticSpec& statistic) const {
  List* inputs = NIL;
  for (int i = 0; i < statistic.output_count(); i++) {
    inputs = lappend(inputs, column(statistic.first_output + i));
  }
  for (int i = 0; statistic.statistic == Statistic::kTop && i < call.entry->argument_count; i++) {
    Node* value = call.argument(i);
    inputs = lappend(inputs, is_fixed(value) ? copy_of(value) : as(carried(value, call.measure)));
  }
  return combiner_for(call.node, *call.entry, inputs);
}

// Builds CASE WHEN GROUPING(every key) = ... THEN <the combiner of that set's statistic> ... END.
// The first set is the ELSE, so an aggregate with a single statistic gets no CASE.
Node* Outputs::combined_by_grouping_set(const AggregateCall& call) const {
  const auto statistics = each<StatisticSpec>(call.statistics);
  Node* result = combined(call, *statistics[0]);
  for (size_t i = 1; i < statistics.size(); i++) {
    auto* grouping = makeNode(GroupingFunc);
    grouping->location = -1;
    int absent = 0;  // as GROUPING() gives it: a bit for each key that the set lacks
    for (int key = 0; key < list_length(groups_); key++) {
      const auto reference = static_cast<int>(
          list_nth_node(SortGroupClause, query_->groupClause, key)->tleSortGroupRef);
      grouping->args = lappend(grouping->args, carried(list_nth(groups_, key)));
      grouping->refs = lappend_int(grouping->refs, reference);
      absent = 2 * absent + static_cast<int>(!list_member_int(each<List>(sets_)[i], reference));
    }
    Node* is_this_set = make_call(F_INT4EQ, list_of(grouping, make_integer(absent)));
    result = only_if(is_this_set, combined(call, *statistics[i]), result);
  }
  return result;
}

void Outputs::rewrite(const Query* scan_row, const ScanSpec& spec) {
  scan_row_ = scan_row;
  spec_ = spec;
  for (auto* entry : each<TargetEntry>(query_->targetList)) {
    const bool is_group =
        entry->ressortgroupref != 0 &&
        get_sortgroupref_clause_noerr(entry->ressortgroupref, query_->groupClause) != nullptr;
    entry->expr = as<Expr>(is_group ? as(carried(entry->expr)) : rewritten(as(entry->expr)));
  }
  query_->havingQual = rewritten(query_->havingQual);
}

}  // namespace rimppd::pg
