#include "pg/planner/outputs.h"

#include "pg/planner/tree.h"

namespace rimppd::pg {
namespace {

constexpr Oid kFloat8GreaterOperator = 674;

int index_of(const List* list, const void* member) {
  const auto members = each(list);
  const auto found = std::ranges::find_if(members, [&](Node* node) { return equal(node, member); });
  return found == members.end() ? -1 : static_cast<int>(found - members.begin());
}

Node* argument(const Aggref* aggregate, int number) {
  return as(each<TargetEntry>(aggregate->args)[number]->expr);
}

// The scan can evaluate it once, before it reads anything.
bool is_fixed(Node* expression) {
  return relations_in(expression) == nullptr && !is_volatile(expression) &&
         !checkExprHasSubLink(expression);
}

bool is_own_var(Node* node, Index depth) {
  return IsA(node, Var) && as<Var>(node)->varlevelsup == depth;
}

Var* at_own_level(Node* var) {
  Var* copy = copy_of(as<Var>(var));
  copy->varlevelsup = 0;
  return copy;
}

}  // namespace

Outputs::Outputs(Query* query, bool rows_are_certain) : query_(query) {
  groups_ = get_sortgrouplist_exprs(query->groupClause, query->targetList);
  if (expression_returns_set(as(groups_))) {
    refuse("a preference query cannot group by a set-returning function",
           "Call the function in FROM.");
  }
  collect(as(list_of(query->targetList, query->havingQual)));
  if (has_ordinary_aggregates_ && !rows_are_certain) {
    refuse("an ordinary aggregate cannot be computed over uncertain rows",
           "Use count_session(*), sum_session or avg_session, or move prefers from WHERE to the "
           "FILTER of the probabilistic aggregates.");
  }
  // A group exists if its WHERE can hold, whatever the FILTERs say.
  has_existence_measure_ =
      groups_ != NIL && !has_ordinary_aggregates_ && index_of(filters_, nullptr) < 0;
  if (has_existence_measure_) filters_ = lappend(filters_, nullptr);
}

void Outputs::collect(Node* tree) {
  walk(tree, [&](Node* node, Index depth) {
    if (is_prefers(node)) {
      refuse("prefers has no single value to select, group or sort by",
             "Use it in WHERE, or as in probability(*) FILTER (WHERE prefers(...)).");
    }
    if (IsA(node, Aggref) && as<Aggref>(node)->agglevelsup == depth) {
      if (depth > 0) {
        refuse("a subquery cannot use an aggregate of the preference query around it",
               "Compute the aggregate in a subquery in FROM, and refer to its column.");
      }
      collect_aggregate(as<Aggref>(node));
      return Walk::kSkip;
    }
    if (is_own_var(node, depth) && !list_member(groups_, at_own_level(node))) {
      dependents_ = list_append_unique(dependents_, at_own_level(node));
    }
    return depth == 0 && list_member(groups_, node) && !is_uncertain(node) ? Walk::kSkip
                                                                           : Walk::kDescend;
  });
}

void Outputs::collect_aggregate(Aggref* aggregate) {
  const Statistic statistic = statistic_of(as(aggregate));
  if (is_uncertain(statistic == Statistic::kNone ? as(aggregate) : as(aggregate->args))) {
    refuse("prefers can be in an aggregate only as the FILTER of a probabilistic one",
           "Write, for instance, count_session(*) FILTER (WHERE prefers(...)).");
  }
  if (statistic == Statistic::kNone) {
    has_ordinary_aggregates_ = true;
    walk(aggregate, [&](Node* node, Index depth) {
      if (is_own_var(node, depth))
        plain_vars_ = list_append_unique(plain_vars_, at_own_level(node));
      return Walk::kDescend;
    });
    return;
  }
  if (aggregate->aggdistinct != NIL || aggregate->aggorder != NIL) {
    refuse("a probabilistic aggregate takes neither DISTINCT nor ORDER BY",
           "It counts each session once, in no order.");
  }
  schema_ = get_func_namespace(aggregate->aggfnoid);
  statistics_ = lappend(statistics_, aggregate);
  filters_ = list_append_unique(filters_, aggregate->aggfilter);
  for (auto* entry : each<TargetEntry>(aggregate->args)) {
    if (!is_fixed(as(entry->expr))) values_ = list_append_unique(values_, entry->expr);
  }
}

int Outputs::measure_of(const Aggref* aggregate) const {
  return index_of(filters_, aggregate->aggfilter);
}

void Outputs::place(const Bitmapset* session_relations, ScanSpec& spec) {
  const auto is_of_session = [&](Node* node) {
    return bms_is_subset(relations_in(node), session_relations);
  };
  List* riders = list_concat_copy(dependents_, plain_vars_);
  if (query_->groupingSets != NIL) {
    // Coarser groups are sums of finer ones only if each session is in just one of those.
    values_ = list_concat_unique(values_, groups_);
  } else {
    for (auto* key : each<SortGroupClause>(query_->groupClause)) {
      Node* group = get_sortgroupclause_expr(key, query_->targetList);
      List*& keys = is_of_session(group) ? session_keys_ : grounded_keys_;
      List*& order = is_of_session(group) ? spec.session_key_order : spec.grounded_key_order;
      keys = lappend(keys, group);
      order = lappend_oid(lappend_oid(order, key->eqop), exprCollation(group));
    }
  }
  for (Node* rider : each(riders)) {
    List*& keys = is_of_session(rider) ? session_keys_ : grounded_keys_;
    keys = list_append_unique(keys, rider);
  }
  for (Node* value : each(values_)) {
    if (query_->groupingSets == NIL && list_member(groups_, value)) continue;
    List*& values = is_of_session(value) ? session_values_ : grounded_values_;
    values = lappend(values, value);
  }
  spec.session_key_count = list_length(session_keys_);
  spec.session_value_count = list_length(session_values_);
  spec.grounded_key_count = list_length(grounded_keys_);
  spec.grounded_value_count = list_length(grounded_values_);
  spec.measure_count = list_length(filters_);
  spec.has_existence_measure = has_existence_measure_;
  spec.emits_plain_rows = has_ordinary_aggregates_;
  plan_contest(spec);
  spec.k_count = list_length(ks_);
}

void Outputs::plan_contest(ScanSpec& spec) {
  bool only_tops = spec.measure_count == 1;
  for (auto* aggregate : each<Aggref>(statistics_)) {
    const bool has_k =
        statistic_of(as(aggregate)) == Statistic::kTop && is_fixed(argument(aggregate, 1));
    if (has_k) ks_ = lappend(ks_, argument(aggregate, 1));
    only_tops &= has_k;
  }
  if (has_ordinary_aggregates_ || query_->groupingSets != NIL) return;
  if (only_tops) {
    spec.contest = Contest::kSessions;
    return;
  }
  if (session_keys_ == NIL || grounded_keys_ != NIL || query_->sortClause == NIL ||
      query_->limitCount == nullptr || query_->havingQual != nullptr || query_->hasWindowFuncs ||
      query_->distinctClause != NIL || query_->hasTargetSRFs || !is_fixed(query_->limitCount) ||
      !is_fixed(query_->limitOffset)) {
    return;
  }
  auto* first = as<SortGroupClause>(linitial(query_->sortClause));
  Node* score = get_sortgroupclause_expr(first, query_->targetList);
  const Statistic statistic = statistic_of(score);
  if (first->sortop != kFloat8GreaterOperator ||
      (statistic != Statistic::kProbability && statistic != Statistic::kCount)) {
    return;
  }
  spec.contest =
      statistic == Statistic::kCount ? Contest::kGroupsByCount : Contest::kGroupsByProbability;
  spec.contest_measure = measure_of(as<Aggref>(score));
  ks_ = list_of(query_->limitCount);
  if (query_->limitOffset != nullptr) ks_ = lappend(ks_, query_->limitOffset);
}

Var* Outputs::carried(void* expression) const {
  const int index = index_of(list_concat(session_columns(), grounded_columns()), expression);
  if (index < 0) return nullptr;
  return column_var(scan_row_, 1, static_cast<AttrNumber>(spec_.first_session_key() + index + 1));
}

Node* Outputs::rewritten(Node* tree) const {
  return replaced(tree, [&](Node* node, Index depth) -> Node* {
    if (depth == 0 && IsA(node, Aggref) && as<Aggref>(node)->agglevelsup == 0) {
      return rewritten_aggregate(as<Aggref>(node));
    }
    if (is_own_var(node, depth)) {
      Var* column = carried(at_own_level(node));
      column->varlevelsup = depth;
      return as(column);
    }
    return depth == 0 && !IsA(node, Const) && list_member(groups_, node) ? as(carried(node))
                                                                         : nullptr;
  });
}

Node* Outputs::rewritten_aggregate(Aggref* aggregate) const {
  const auto column = [&](int number) {
    return column_var(scan_row_, 1, static_cast<AttrNumber>(number + 1));
  };
  const Statistic statistic = statistic_of(as(aggregate));
  if (statistic == Statistic::kNone) {
    Aggref* plain = copy_of(aggregate);
    plain->args = as<List>(rewritten(as(plain->args)));
    plain->aggdirectargs = as<List>(rewritten(as(plain->aggdirectargs)));
    plain->aggfilter =
        as<Expr>(make_and_qual(as(column(spec_.is_plain())), rewritten(as(plain->aggfilter))));
    return as(plain);
  }
  const auto value = [&](int number) {
    Node* expression = argument(aggregate, number);
    return is_fixed(expression) ? copy_of(expression) : as(carried(expression));
  };
  const auto combined = [&](const char* name, std::initializer_list<Oid> types, List* arguments) {
    const Oid function = own_function(schema_, name, types);
    return make_aggregate(function, aggregate->aggtype, arguments);
  };
  Var* probability = column(spec_.first_probability() + measure_of(aggregate));
  Aggref* result = nullptr;
  if (statistic == Statistic::kProbability) {
    result = combined("probability_of_any", {FLOAT8OID}, list_of(probability));
  } else if (statistic == Statistic::kTop) {
    result = combined("likeliest_sessions", {ANYOID, FLOAT8OID, INT8OID},
                      list_of(value(0), probability, value(1)));
    result->inputcollid = aggregate->inputcollid;

  } else {
    Const* one = makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8), Float8GetDatum(1), false,
                           FLOAT8PASSBYVAL);
    result = combined(statistic == Statistic::kAverage ? "rimppd_avg" : "rimppd_sum",
                      {FLOAT8OID, FLOAT8OID},
                      list_of(probability, statistic == Statistic::kCount ? as(one) : value(0)));
  }
  return as(result);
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
