#include "pg/planner/rewrite.h"

#include "pg/datum.h"
#include "pg/planner/grounding.h"
#include "pg/planner/outputs.h"
#include "pg/planner/parallel_safety.h"
#include "pg/planner/path.h"
#include "pg/planner/session_side.h"
#include "pg/planner/tree.h"

namespace rimppd::pg {
namespace {

// What the calls of prefers in one level say, wherever they stand.
struct Calls {
  Node* model = nullptr;
  Bitmapset* item_relations = nullptr;
  List* constant_items = NIL;

  void add(FuncExpr* call, Index depth) {
    Node* own = copy_of(as(linitial(call->args)));
    if (contains(own, [&](Node* node, Index inner) {
          return IsA(node, Var) && as<Var>(node)->varlevelsup >= inner &&
                 as<Var>(node)->varlevelsup < inner + depth;
        })) {
      refuse("the model must come from the FROM of the query that has the aggregate",
             "Join the models' table there, instead of reading it in a subquery.");
    }
    IncrementVarSublevelsUp(own, -static_cast<int>(depth), static_cast<int>(depth));
    if (model != nullptr && !equal(model, own)) {
      refuse("all calls of prefers in one query must use the same model",
             "Sessions are independent: ask about each model in a subquery of its own, and combine "
             "the probabilities.");
    }
    model = own;
    for (Node* item : each(call->args).subspan(1)) {
      walk(item, [&](Node* node, Index inner) {
        if (IsA(node, Var) && as<Var>(node)->varlevelsup == inner + depth) {
          item_relations = bms_add_member(item_relations, as<Var>(node)->varno);
        }
        return Walk::kDescend;
      });
      Node* bare = strip_implicit_coercions(item);
      if (IsA(bare, Const) || (IsA(bare, Param) && as<Param>(bare)->paramkind == PARAM_EXTERN)) {
        constant_items = list_append_unique(constant_items, cast_to_text(copy_of(item)));
      }
    }
  }
};

Calls calls_in(List* trees) {
  Calls calls;
  walk(trees, [&](Node* node, Index depth) {
    if (is_prefers(node)) calls.add(as<FuncExpr>(node), depth);
    return Walk::kDescend;
  });
  return calls;
}

int relation_of_model(Node* model) {
  if (model == nullptr) {
    refuse("a probabilistic aggregate needs prefers in its own query",
           "Put prefers in this query's WHERE or in the aggregate's FILTER. Without a model there "
           "are no sessions; count(*) counts certain rows.");
  }
  const Bitmapset* relations = relations_in(model);
  if (bms_num_members(relations) > 1 || is_volatile(model) || is_uncertain(model)) {
    refuse("the model must come from one FROM item",
           "Compute the model in a subquery or view. Each of its rows is then a session.");
  }
  return std::max(bms_next_member(relations, -1), 0);
}

class LevelRewriter {
 public:
  explicit LevelRewriter(Query* query)
      : query_(query),
        outputs_(query, !is_uncertain(query->jointree)),
        grounder_(outputs_.schema()) {}

  void run() {
    // The model is checked before EXISTS subqueries are merged; the items are found after.
    Node* model = calls_in(list_of(query_->jointree, outputs_.filters())).model;
    FromList from = flatten_from(query_);
    const int model_relation = relation_of_model(model);
    List* uncertain = NIL;
    for (Node* condition : each(std::exchange(from.conditions, NIL))) {
      List*& kind = is_uncertain(condition) ? uncertain : from.conditions;
      kind = lappend(kind, condition);
    }
    const Calls calls = calls_in(list_of(uncertain, outputs_.filters()));
    split_ =
        split_from(from, model_relation, calls.item_relations, outputs_.has_ordinary_aggregates());
    outputs_.place(split_.session_relations, spec_);

    sessions_ = make_select(from.range_table, split_.sessions.units, split_.sessions.conditions);
    Bitmapset* sources = session_sources(from.range_table, model_relation);
    spec_.has_repeated_sessions = !bms_equal(sources, split_.session_relations) ||
                                  !std::ranges::all_of(each(split_.sessions.units), [](Node* unit) {
                                    return IsA(unit, RangeTblRef);
                                  });
    add_carried_columns(model);
    ground_measures(uncertain);
    List* ks = copy_of(outputs_.ks());
    // Subqueries in these clauses are planned along with the scan's parts, and reach the workers
    // too.
    spec_.is_parallel_safe = can_run_in_workers(
        sessions_, list_of(groundings_, ks, query_->havingQual, query_->windowClause,
                           query_->limitCount, query_->limitOffset));
    if (spec_.has_repeated_sessions) add_identity(sources);
    relocate_parts(sessions_, 1, keep_var);
    // This keeps the planner from merging the subquery, or pushing conditions into it.
    sessions_->limitOffset =
        as(makeConst(INT8OID, -1, InvalidOid, sizeof(int64), 0, false, FLOAT8PASSBYVAL));

    outputs_.rewrite(sessions_, spec_);
    replace_from(list_concat(list_concat(groundings_, ks), calls.constant_items));
  }

 private:
  void add_carried_columns(Node* model) {
    add_column(sessions_, copy_of(model), "model");
    for (Node* column : each(outputs_.session_columns())) {
      add_column(sessions_, copy_of(column), name_of(column));
    }
    for (Node* column : each(outputs_.grounded_columns())) {
      add_column(sessions_, null_like(column), name_of(column));
    }
    for (int measure = 0; measure < spec_.measure_count; measure++) {
      add_column(sessions_, makeNullConst(FLOAT8OID, -1, InvalidOid), "probability");
    }
    add_column(sessions_, makeBoolConst(false, true), "is_plain");
  }

  const char* name_of(Node* column) const {
    const auto* var = as<Var>(column);
    if (!IsA(column, Var) || var->varlevelsup > 0) return "expression";
    return get_rte_attribute_name(rt_fetch(var->varno, query_->rtable), var->varattno);
  }

  void ground_measures(List* uncertain) {
    int measure = 0;
    for (Node* filter : each(outputs_.filters())) {
      List* conditions = filter != nullptr ? lappend(list_copy(uncertain), filter) : uncertain;
      for (const auto* branch : each<Branch>(branches_of(conditions))) {
        ground_branch(*branch);
        spec_.measures = lappend_int(spec_.measures, measure);
      }
      measure++;
    }
    spec_.link_count = list_length(sessions_->targetList) - spec_.first_link();
    spec_.grounded_columns = grounder_.grounded_columns();
  }

  AttrNumber link_to(Node* expression, const char* name) {
    spec_.link_names = list_append_unique(spec_.link_names, makeString(pstrdup(name)));
    return find_or_add_column(sessions_, expression, name_of(expression), spec_.first_link() + 1);
  }

  void ground_branch(Branch branch) {
    // Conditions on the session alone become one link with two values, however many columns and
    // values they look at.
    List* of_session = NIL;
    for (Node* condition : each(std::exchange(branch.certain, NIL))) {
      const Bitmapset* used = relations_in(condition);
      const bool is_of_session = used != nullptr && bms_is_subset(used, split_.session_relations);
      List*& kind = is_of_session && !is_volatile(condition) ? of_session : branch.certain;
      kind = lappend(kind, condition);
    }
    const Conjunction items = grounder_.conjunction_of(split_.items, branch);
    for (Node* column : each(outputs_.grounded_columns())) {
      add_column(items.query, copy_of(column), name_of(column));
    }
    relocate_parts(items.query, 1, [&](Var* var) {
      if (!bms_is_member(var->varno, split_.session_relations)) return;
      point_at(var, 1, link_to(as(var), column_name(query_->rtable, var)), 1);
    });
    if (of_session != NIL) {
      Var* holds = column_var(sessions_, 1, link_to(conjunction(of_session), "a condition"));
      holds->varlevelsup = 1;
      Node*& conditions = items.query->jointree->quals;
      conditions = conjunction(lcons(holds, make_ands_implicit(as<Expr>(conditions))));
    }
    groundings_ = lappend(groundings_, grounder_.ground(items));
    spec_.layouts = lappend(spec_.layouts, items.layout);
  }

  // The identity's columns go in after the model, so the links move along.
  void add_identity(const Bitmapset* sources) {
    for (Node* column : each(identify_rows(sessions_, sources))) {
      sessions_->targetList =
          list_insert_nth(sessions_->targetList, ScanSpec::kFirstIdentity + spec_.identity_count++,
                          makeTargetEntry(as<Expr>(column), 0, pstrdup("session"), false));
    }
    AttrNumber number = 0;
    for (auto* column : each<TargetEntry>(sessions_->targetList)) column->resno = ++number;
    relocate(groundings_, 0, [&](Var* link) {
      point_at(link, 1, static_cast<AttrNumber>(link->varattno + spec_.identity_count));
    });
  }

  void replace_from(List* expressions) {
    Query* reader = select_from_entries(
        list_of(subquery_entry(sessions_, "sessions")),
        list_of(make_scan_marker(outputs_.schema(), spec_, sessions_, expressions)));
    // Among these are the entries that stand for a view, whose privileges must still be checked.
    for (const auto* entry : each<RangeTblEntry>(query_->rtable)) {
      if (entry->rtekind != RTE_RELATION) continue;
      reader->rtable = lappend(reader->rtable, privilege_check_for(entry));
    }
    query_->rtable = reader->rtable;
    query_->jointree = reader->jointree;
    query_->hasSubLinks = true;
  }

  Query* query_;
  Outputs outputs_;
  Grounder grounder_;
  ScanSpec spec_{};
  Split split_{};
  Query* sessions_ = nullptr;
  List* groundings_ = NIL;
};

}  // namespace

void rewrite_level(Query* query) {
  resolve_join_aliases(query);
  LevelRewriter(query).run();
}

}  // namespace rimppd::pg
