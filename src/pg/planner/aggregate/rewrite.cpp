// Rewrites a query level that has a probabilistic aggregate. For example,
//
//   SELECT count_session(*) FROM polls p JOIN voters v USING (voter), candidates c
//   WHERE prefers(p.model, c.name, 'Rubio') AND c.sex = v.sex
//
// is divided into a *session side*, which is read once,
//
//   SELECT p.model, <room for the scan's outputs>, v.sex, <p's identity>
//   FROM polls p, voters v WHERE p.voter = v.voter
//
// and an *item side*, which becomes a grounding for each branch of the uncertain conditions:
//
//   SELECT <patterns of c.name and 'Rubio'> FROM candidates c WHERE c.sex = sessions.sex
//
// A row of the original join is a row of the session side together with a matching row of the item
// side. So a session qualifies in a world if and only if a pattern from one of its rows matches. A
// grounding reads the session side only through its *links*, here v.sex, so the scan need only run
// it once for each value of them.
//
// The session side's select list is also the scan's row. Its columns must be added in the order
// that ScanSpec (pg/scan_spec.h) gives, and are NULL where the scan fills them in.
#include "pg/planner/aggregate/rewrite.h"

#include "pg/planner/aggregate/outputs.h"
#include "pg/planner/aggregate/parallel_safety.h"
#include "pg/planner/aggregate/path.h"
#include "pg/planner/aggregate/session_side.h"
#include "pg/planner/aggregate/top_k_plan.h"
#include "pg/planner/aggregate/uncertain_keys.h"
#include "pg/planner/expression/calls.h"
#include "pg/planner/expression/fallible.h"
#include "pg/planner/expression/normalise.h"
#include "pg/planner/grounding/grounding.h"
#include "pg/planner/grounding/identity.h"
#include "pg/planner/grounding/ranks.h"
#include "pg/planner/grounding/shared_sources.h"
#include "pg/planner/tree/tree.h"
#include "pg/planner/tree/tree_versions.h"

namespace rimppd::pg {
namespace {

// The varno of a temporary Var that stands for the size of the session's model. Real ones start
// at 1.
constexpr int kSizeOfModel = 0;
// The rewritten level has one FROM item, the session side. It and the groundings are subqueries,
// one level below.
constexpr int kSessionsVarno = 1;
constexpr int kOneLevelDown = 1;

Node* only_model(const UncertainCalls& calls) {
  if (calls.models == NIL) {
    refuse("a probabilistic aggregate needs prefers in its own query",
           "Put prefers in this query's WHERE or in the aggregate's FILTER. Without a model there "
           "are no sessions; count(*) counts certain rows.");
  }
  if (list_length(calls.models) > 1) {
    refuse("all calls of prefers in one query must use the same model",
           "To compare sessions, write probability_of(prefers(a.model, ...) AND prefers(b.model, "
           "...)), which sum accepts.");
  }
  return as(linitial(calls.models));
}

// Returns the relation that the model reads, or 0 if it reads none.
int relation_of_model(Node* model) {
  const Bitmapset* relations = relations_in(model);
  if (bms_num_members(relations) > 1 || is_volatile(model) || is_uncertain(model)) {
    refuse("the model must come from one FROM item",
           "Compute the model in a subquery or view. Each of its rows is then a session.");
  }
  return std::max(bms_next_member(relations, -1), 0);
}

class LevelRewriter {
 public:
  explicit LevelRewriter(List* scopes)
      : scopes_(scopes),
        query_(linitial_node(Query, scopes)),
        outputs_(query_, !is_uncertain(query_->jointree)),
        grounder_(outputs_.schema()) {}

  // Each stage uses what the earlier ones have left in the members.
  void run() {
    // 1. Flatten FROM into a list of units (relations, or whole outer joins) and a list of
    // conditions. That also merges EXISTS subqueries into it. The model must come from the FROM as
    // the user wrote it, so it is found first. Items may come from the merged subqueries.
    const UncertainCalls written(list_of(query_->jointree, outputs_.filters()));
    FromList from = flatten_from(query_);
    Node* model = only_model(written);
    const int model_relation = relation_of_model(model);
    List* uncertain = take_if(from.conditions, is_uncertain);  // leaves the certain ones in `from`
    const UncertainCalls calls(list_of(uncertain, outputs_.filters()));

    // 2. Divide the units into the session side and the item side. Every grounding reads the item
    // side anew, so what could differ between two readings moves into a materialised WITH query.
    split_ =
        split_from(from, model_relation, calls.item_relations, outputs_.has_ordinary_aggregates());
    share_unrepeatable_sources(
        scopes_, relations_of_unit(split_.items.units),
        list_of(split_.items.units, split_.items.conditions, uncertain, outputs_.filters()));

    // 3. Decide which side supplies each key of GROUP BY and each aggregate's argument, and tell
    // the scan what else it must know. This fixes the layout of the scan's row, up to the links.
    outputs_.assign_columns(split_.session_relations, split_.items.units != NIL, spec_);
    List* ks = copy_of(plan_top_k(query_, outputs_, spec_));
    spec_.k_count = list_length(ks);
    spec_.constant_item_count = list_length(calls.constant_items);
    spec_.functions = written.functions;
    for (const auto* call : each<AggregateCall>(outputs_.calls())) {
      spec_.functions = list_append_unique_oid(spec_.functions, call->node->aggfnoid);
    }

    // 4. Build the session side's query and the groundings. The groundings add the links that they
    // read as further columns, and the columns that identify a session come last.
    sessions_ = make_select(from.range_table, split_.sessions.units, split_.sessions.conditions);
    add_columns_before_links(uncertain == NIL ? behind_filters(model, model_relation) : model);
    ground_measures(uncertain);
    List* expressions = concatenated({groundings_, ks, calls.constant_items, deferred_});
    // A reference to an outer query rules out parallel workers. Subqueries in HAVING, WINDOW and
    // LIMIT count too, since path.cpp marks all of the level's subplans as safe for workers.
    spec_.reads_from_leader =
        reads_from_leader(sessions_, list_of(expressions, query_->havingQual, query_->windowClause,
                                             query_->limitCount, query_->limitOffset));
    if (may_repeat_sessions(model_relation)) {
      spec_.identity_count = add_identity_columns(sessions_, model_relation);
    }

    // 5. The session side becomes a subquery, so its references to outer queries move one level
    // further out. OFFSET 0 keeps the planner from merging it back. The level's select list then
    // reads the scan's row, and its FROM is replaced.
    relocate_clauses(sessions_, kOneLevelDown, keep_var);
    fence(sessions_);
    outputs_.rewrite(sessions_, spec_);
    replace_from(expressions);
  }

 private:
  // Whether the session side joins anything to the model's rows. If so, its rows are not simply the
  // sessions, and they need an identity (grounding/identity.h).
  bool may_repeat_sessions(int model_relation) const {
    return !bms_equal(session_sources(query_->rtable, model_relation), split_.session_relations) ||
           !std::ranges::all_of(each(split_.sessions.units),
                                [](Node* unit) { return IsA(unit, RangeTblRef); });
  }

  // When only FILTERs read the model, SQL computes it just for the rows that pass one of them,
  // while the session side would compute it for all. So a model that may fail, or that a subquery
  // computes, becomes CASE WHEN <some FILTER may hold> THEN model END. The guard uses only
  // conditions on the model's own FROM item, which are the same for all of a session's rows.
  Node* behind_filters(Node* model, int relation) const {
    if (relation == 0) return model;
    const bool is_computed =
        may_fail(model) || rt_fetch(relation, query_->rtable)->rtekind == RTE_SUBQUERY;
    if (!is_computed) return model;
    List* guards = NIL;
    for (Node* filter : each(outputs_.filters())) {
      if (!is_uncertain(filter)) continue;
      List* conditions = make_ands_implicit(as<Expr>(filter));
      conditions = take_if(conditions, [&](Node* condition) {
        return bms_equal(relations_in(condition), bms_make_singleton(relation)) &&
               !is_uncertain(condition) && !may_fail(condition) && !is_volatile(condition);
      });
      if (conditions == NIL) return model;
      guards = lappend(guards, conjunction(conditions));
    }
    return guards == NIL ? model : only_if(disjunction(guards), model);
  }

  // Adds the columns of the scan's row up to the links.
  //
  // The session side yields rows that the items, a FILTER or the model go on to rule out, and for
  // which SQL would evaluate no key or value. So one that may fail is *deferred*: the session side
  // yields only its inputs, and the scan evaluates it once it knows that the row can count.
  void add_columns_before_links(Node* model) {
    add_column(sessions_, copy_of(model), "model");
    for (const auto* column : each<Carried>(outputs_.carried_by_sessions())) {
      Node* expression = copy_of(column->expression);
      const bool is_needed_anyway =
          column->measure == Carried::kEveryMeasure && outputs_.has_ordinary_aggregates();
      if (!is_needed_anyway && may_fail(expression)) {
        spec_.deferred_columns =
            lappend_int(spec_.deferred_columns, list_length(sessions_->targetList));
        deferred_ = lappend(deferred_, std::exchange(expression, as(null_like(expression))));
      }
      add_column(sessions_, expression, name_of(column->expression));
    }
    for (const auto* column : each<Carried>(outputs_.carried_by_groundings())) {
      add_column(sessions_, null_like(column->expression), name_of(column->expression));
    }
    for (const List* packed : each<List>(spec_.statistics)) {
      for (int i = 0; i < unpack<StatisticSpec>(packed).output_count(); i++) {
        const Oid type = i == StatisticSpec::kCertified ? BOOLOID : FLOAT8OID;
        add_column(sessions_, makeNullConst(type, -1, InvalidOid), "output");
      }
    }
    add_column(sessions_, makeBoolConst(false, true), "is_plain");
    for (Node* var : each(outputs_.plain_vars())) add_column(sessions_, copy_of(var), name_of(var));
    relocate(deferred_, 0, [&](Var* var) {
      point_at(var, kSessionsVarno,
               find_or_add_column(sessions_, var, name_of(as(var)), spec_.first_input() + 1));
    });
    spec_.input_count = list_length(sessions_->targetList) - spec_.first_input();
  }

  const char* name_of(Node* column) const {
    const auto* var = node_if<Var>(column);
    if (var == nullptr || var->varlevelsup > 0) return "expression";
    return get_rte_attribute_name(rt_fetch(var->varno, query_->rtable), var->varattno);
  }

  // Builds a grounding for each branch of each measure, and adds the links that they read.
  void ground_measures(List* uncertain) {
    for (int measure = 0; measure < spec_.measure_count; measure++) {
      for (const auto* branch :
           each<Branch>(branches_of(uncertain, each(outputs_.filters())[measure]))) {
        ground_branch(*branch, measure);
        spec_.measures = lappend_int(spec_.measures, measure);
      }
    }
    spec_.link_count = list_length(sessions_->targetList) - spec_.first_link();
    spec_.grounded_columns = grounder_.grounded_columns();
  }

  // Returns the column of the link that holds the expression, and adds it if it is new. `name` is
  // for EXPLAIN.
  AttrNumber link_to(Node* expression, const char* name) {
    spec_.link_names = list_append_unique(spec_.link_names, makeString(pstrdup(name)));
    return find_or_add_column(sessions_, expression, name_of(expression), spec_.first_link() + 1);
  }

  // Removes from the branch the conditions that read the session side alone, and returns them. They
  // become a single boolean link, which has fewer distinct values than their columns would. A
  // *guarded* condition can raise an error, as 1 / p.age > 0 can, so SQL may evaluate it only for
  // rows that pass the others. It therefore stays in the branch if some other condition there, such
  // as c.region = p.region, also reads the session.
  List* take_session_conditions(Branch& branch) const {
    const auto is_of_session = [&](Node* condition) {
      const Bitmapset* used = relations_in(condition);
      return used != nullptr && bms_is_subset(used, split_.session_relations) &&
             !is_volatile(condition);
    };
    List* conditions = take_if(branch.certain, is_of_session);
    List* others = branch.guarded;
    List* guarded = take_if(others, is_of_session);
    const bool items_rule_out_sessions =
        bms_overlap(relations_in(list_of(split_.items.conditions, branch.certain, others)),
                    split_.session_relations);
    if (items_rule_out_sessions) return conditions;
    branch.guarded = others;
    return list_concat(conditions, guarded);
  }

  // Builds one branch's grounding. It starts as a query over the item side that still reads the
  // session side's columns directly, and each of those is then turned into a link.
  void ground_branch(Branch branch, int measure) {
    List* of_session = take_session_conditions(branch);
    List* results = NIL;
    // Each pattern carries the grounded keys, and the grounded values of its own measure.
    for (const auto* column : each<Carried>(outputs_.carried_by_groundings())) {
      const bool is_wanted =
          column->measure == measure || column->measure == Carried::kEveryMeasure;
      results =
          lappend(results, is_wanted ? column->expression : as(null_like(column->expression)));
    }
    Conjunction items = grounder_.conjunction_of(split_.items, branch, results);
    // A condition on a rank reads the model's size. That is a link of its own, so that sessions
    // whose models differ but have the same size share a grounding. It is first marked by a
    // temporary Var of the grounding's own level, which is depth - 1 levels above the place where
    // it stands.
    items.query = as<Query>(replaced(items.query, [](Node* node, Index depth) {
      return is_size_of_session(node)
                 ? as(makeVar(kSizeOfModel, 1, INT4OID, -1, InvalidOid, depth - 1))
                 : nullptr;
    }));
    // The grounding becomes a subquery of the level, and reads the session side through links.
    relocate_clauses(items.query, kOneLevelDown, [&](Var* var) {
      if (var->varno == kSizeOfModel) {
        Node* model = as(linitial_node(TargetEntry, sessions_->targetList)->expr);
        return point_at(var, kSessionsVarno,
                        link_to(model_size(outputs_.schema(), model), "the model's size"),
                        kOneLevelDown);
      }
      if (!bms_is_member(var->varno, split_.session_relations)) return;
      point_at(var, kSessionsVarno, link_to(as(var), column_name(query_->rtable, var)),
               kOneLevelDown);
    });
    // The session's own conditions come first, so that a session that fails them reads no items.
    if (of_session != NIL) {
      Var* holds = column_var(sessions_, kSessionsVarno,
                              link_to(short_circuit_and(of_session), "a condition"));
      holds->varlevelsup = kOneLevelDown;
      Node*& conditions = items.query->jointree->quals;
      conditions = conjunction(lcons(holds, make_ands_implicit(as<Expr>(conditions))));
    }
    groundings_ = lappend(groundings_, grounder_.ground(items));
    spec_.layouts = lappend(spec_.layouts, items.layout);
  }

  void replace_from(List* expressions) {
    Query* reader = select_from_entries(
        list_of(subquery_entry(sessions_, "sessions")),
        list_of(make_scan_marker(outputs_.schema(), spec_, sessions_, expressions)));
    query_->rtable = reader->rtable;
    query_->jointree = reader->jointree;
    query_->hasSubLinks = true;
  }

  List* scopes_;
  Query* query_;
  Outputs outputs_;
  Grounder grounder_;
  ScanSpec spec_{};
  Split split_{};
  Query* sessions_ = nullptr;
  List* groundings_ = NIL;
  List* deferred_ = NIL;  // the expressions of the deferred columns
};

}  // namespace

void rewrite_level(List* scopes) {
  auto* level = linitial_node(Query, scopes);
  resolve_join_aliases(level);
  normalise_for_symbolic_path(level);
  // A rank or a condition in GROUP BY becomes a FROM item that lists its values.
  ground_uncertain_keys(level);
  LevelRewriter(scopes).run();
  restore_group_keys(level);  // for the form of GROUP BY that version 18 expects
}

}  // namespace rimppd::pg
