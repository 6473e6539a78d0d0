// One pattern for each combination of items would be right, but there would be far too many. So a
// grounding gathers interchangeable items into labels. The branch
//
//   FROM candidates d, candidates r WHERE prefers(model, d.name, r.name) AND d.edu = r.edu
//
// is grounded by
//
//   SELECT rimppd_collect(ROW(d_labels.items, r_labels.items))
//   FROM (SELECT array_agg(name) AS items, edu FROM candidates GROUP BY edu) d_labels,
//        (SELECT array_agg(name) AS items, edu FROM candidates GROUP BY edu) r_labels
//   WHERE d_labels.edu = r_labels.edu
//
// which has one pattern for each value of edu: "some item of the first label is before some item of
// the second".
//
// Each subquery in that FROM is a *side* (sides.h). A *grounded column*, here edu, is a column of a
// side that is read outside it. Each side is grouped by all its grounded columns, so nothing
// outside it can tell the rows of a group apart. Any choice of one item from each label of a
// pattern is therefore a row of the original join, and each row of that join is such a choice.
//
// Two items from one side cannot be chosen independently. So only one of them becomes a label, and
// the columns of the other are grounded.
#include "pg/planner/grounding/grounding.h"

#include "core/support/limits.h"
#include "pg/datum.h"
#include "pg/planner/expression/fallible.h"
#include "pg/planner/grounding/sides.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"
#include "pg/scan_spec.h"

namespace rimppd::pg {
namespace {

// Groups a side by the bytes of each grounded column, since an equality operator may take values
// for equal that a condition tells apart. Without such columns the key is a constant, so that an
// empty side yields no row.
void group_by_grounded_columns(Query* side, Oid schema) {
  List* grounded = NIL;
  for (auto* column : each<TargetEntry>(side->targetList)) {
    if (IsA(column->expr, Var)) grounded = lappend(grounded, copy_of(column->expr));
  }
  const Oid image = own_function(schema, "rimppd_image", {ANYOID});
  for (Node* value : each(grounded != NIL ? grounded : list_of(makeBoolConst(true, false)))) {
    // A foreign server would refuse columns that are selected but not grouped by. postgres_fdw does
    // not send COALESCE, so this redundant COALESCE keeps the grouping local. Here the ungrouped
    // columns are safe, since equal images mean equal values.
    Node* local =
        make_coalesce(make_call(image, list_of(value)), make_call(image, list_of(copy_of(value))));
    add_column(side, local, "image");
    auto* column = castNode(TargetEntry, llast(side->targetList));
    column->resjunk = true;
    auto* key = makeNode(SortGroupClause);
    key->tleSortGroupRef = column->ressortgroupref = column->resno;
    get_sort_group_operators(BYTEAOID, true, true, false, &key->sortop, &key->eqop, nullptr,
                             &key->hashable);
    side->groupClause = lappend(side->groupClause, key);
  }
}

// Returns the atom with column numbers for its items, and adds the columns that the query lacks.
PackedAtom atom_over_columns(Query* query, const AtomCall& call, Bitmapset*& guarded_items) {
  PackedAtom atom{{call.kind, call.negated, {}}};
  auto* operand = atom.operands.begin();
  const int item_count = call.kind == AtomKind::kRankIn ? 1 : list_length(call.operands);
  for (Node* item : each(call.operands).first(item_count)) {
    const AttrNumber column = find_or_add_column(query, cast_to_text(copy_of(item)), "item");
    if (call.is_guarded && may_fail(item)) guarded_items = bms_add_member(guarded_items, column);
    *operand++ = column - 1;
  }
  return atom;
}

// Whether the condition is a <> b, beside an atom prefers(a, b) that implies it. Keeping it would
// ground both items' columns, and so make a pattern for every pair of items.
bool is_implied_inequality(Node* condition, List* atoms) {
  const auto* test = node_if<OpExpr>(condition);
  if (test == nullptr) return false;
  const Oid function = get_opcode(test->opno);
  if (function != F_INT4NE && function != F_INT8NE &&
      (function != F_TEXTNE || !OidIsValid(test->inputcollid) ||
       !get_collation_isdeterministic(test->inputcollid))) {
    return false;
  }
  List* reversed = list_of(lsecond(test->args), linitial(test->args));
  return std::ranges::any_of(each<AtomCall>(atoms), [&](const AtomCall* atom) {
    return atom->kind == AtomKind::kPrefers && !atom->negated &&
           (equal(atom->operands, test->args) || equal(atom->operands, reversed));
  });
}

// No world prefers an item to itself, so under prefers(a, b), SQL would never evaluate 1 / (a.id -
// b.id) with a = b. This returns the condition a <> b for each such atom, if the results that can
// raise an error read all of its relations.
List* inequalities_guarding(List* results, List* atoms) {
  const Bitmapset* at_risk = relations_in(take_if(results, may_fail));
  List* conditions = NIL;
  for (const auto* atom : each<AtomCall>(atoms)) {
    if (atom->kind != AtomKind::kPrefers || atom->negated || may_fail(atom->operands)) continue;
    const Bitmapset* used = relations_in(atom->operands);
    if (used == nullptr || !bms_is_subset(used, at_risk)) continue;
    List* names = NIL;
    for (Node* item : each(atom->operands)) names = lappend(names, cast_to_text(copy_of(item)));
    conditions = lappend(conditions, make_call(F_TEXTNE, names));
  }
  return conditions;
}

}  // namespace

uint16_t Grounder::model_number(Node* model) const {
  if (list_length(models_) < 2) return 0;
  const int number = index_of(models_, lifted(model, depth_));
  if (number < 0) elog(ERROR, "rimppd lost track of a model");
  return number;
}

Conjunction Grounder::conjunction_of(const FromList& from, const Branch& branch, List* results) {
  if (branches_left_-- == 0) refuse_form("this condition has too many ways to hold");
  List* conditions = list_concat_copy(from.conditions, branch.certain);
  take_if(conditions, [&](Node* test) { return is_implied_inequality(test, branch.atoms); });
  conditions = list_concat(inequalities_guarding(results, branch.atoms), conditions);
  Query* query = make_select(from.range_table, from.units, conditions);
  ClauseLayout layout{};
  Bitmapset* guarded_items = nullptr;
  // The items must be the first columns, so a first pass adds them all.
  for (const auto* call : each<AtomCall>(branch.atoms))
    atom_over_columns(query, *call, guarded_items);
  layout.item_count = list_length(query->targetList);
  for (const auto* call : each<AtomCall>(branch.atoms)) {
    PackedAtom atom = atom_over_columns(query, *call, guarded_items);
    atom.model = model_number(call->model);
    if (atom.kind == AtomKind::kRankIn) {
      atom.operands[1] = add_column(query, copy_of(as(lsecond(call->operands))), "ranks") - 1;
      layout.rank_set_count++;
    }
    layout.atoms = lappend(layout.atoms, pack(atom));
  }
  if (layout.item_count > static_cast<int>(kMaxPatternLabels)) {
    ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
            errmsg("too many items in one condition: %d, and the limit is %zu", layout.item_count,
                   kMaxPatternLabels));
  }
  for (auto* subquery : each<Query>(branch.existing)) {
    layout.existing = lappend(layout.existing, ground_subquery(subquery, query));
  }
  for (auto* subquery : each<Query>(branch.missing)) {
    layout.missing = lappend(layout.missing, ground_subquery(subquery, query));
  }
  for (Node* column : each(list_concat_copy(results, branch.guarded))) {
    add_column(query, copy_of(column), "result");
  }
  return {query, layout.item_count, list_length(branch.guarded), guarded_items, pack(layout)};
}

// Adds a column to `outer` for each branch of the subquery, and returns their layouts.
List* Grounder::ground_subquery(Query* subquery, Query* outer) {
  check_stack_depth();
  subquery = copy_of(subquery);
  FromList from = flatten_from(subquery);
  List* branches = branches_of(std::exchange(from.conditions, NIL));
  List* layouts = NIL;
  // Only branches_by_trying_ranks makes a subquery that the user did not write.
  const int tried = subquery->querySource == kBuiltByRewriter ? 1 : 0;
  tried_ranks_ += tried;
  most_tried_ranks_ = std::max(most_tried_ranks_, tried_ranks_);
  depth_++;
  for (const auto* branch : each<Branch>(branches)) {
    const Conjunction conjunction = conjunction_of(from, *branch);
    conjunction.query->cteList = copy_of(subquery->cteList);
    conjunction.query->hasRecursive = subquery->hasRecursive;
    add_column(outer, ground(conjunction), "subquery");
    layouts = lappend(layouts, conjunction.layout);
  }
  depth_--;
  tried_ranks_ -= tried;
  return layouts;
}

Node* Grounder::ground(const Conjunction& conjunction) {
  CHECK_FOR_INTERRUPTS();
  Query* flat = conjunction.query;
  if (is_volatile(flat)) {
    refuse("a volatile function cannot take part in choosing items",
           "Put its results in a table, or in a WITH query marked MATERIALIZED, and join to that.");
  }
  const Sides sides(conjunction);
  // Makes a Var a grounded column: its side selects it, and the Var reads it from there.
  const auto ground_column = [&](Var* var) {
    Side* side = sides.only_side_of(var);
    grounded_columns_ =
        list_append_unique(grounded_columns_, makeString(column_name(flat->rtable, var)));
    const char* name = get_rte_attribute_name(rt_fetch(var->varno, flat->rtable), var->varattno);
    point_at(var, sides.number_of(side), find_or_add_column(side->query, var, name));
  };

  // The first item of each side becomes its label, and all other fields are computed after the
  // join. So is an item that can raise an error, if the join may remove rows of its side, since SQL
  // would not compute it for those.
  List* fields = NIL;
  const auto columns = each<TargetEntry>(flat->targetList);
  for (auto* column : columns.first(columns.size() - conjunction.guarded_count)) {
    Side* side = column->resno <= conjunction.item_count ? sides.only_side_of(column) : nullptr;
    Node* value = as(copy_of(column->expr));
    if (side != nullptr && !side->query->hasAggs &&
        !(bms_is_member(column->resno, conjunction.guarded_items) && sides.can_lose_rows(side))) {
      side->query->hasAggs = true;
      Aggref* label = make_aggregate(F_ARRAY_AGG_ANYNONARRAY, TEXTARRAYOID, list_of(value));
      value = as(
          column_var(side->query, sides.number_of(side), add_column(side->query, label, "items")));
    } else {
      relocate(value, 0, ground_column);
    }
    fields = lappend(fields, value);
  }
  List* spanning = copy_of(sides.spanning());
  List* after_join = copy_of(sides.after_join());
  relocate(list_of(spanning, after_join), 0, ground_column);

  // Join the sides, and collect one row for each pattern.
  List* entries = NIL;
  for (auto* side : sides.all()) {
    group_by_grounded_columns(side->query, schema_);
    relocate_clauses(side->query, 1, keep_var);
    const RangeTblEntry* first = rt_fetch(bms_next_member(side->relations, -1), flat->rtable);
    entries = lappend(entries,
                      subquery_entry(side->query, psprintf("%s_labels", first->eref->aliasname)));
  }
  Query* patterns = select_from_entries(entries, spanning);
  patterns->cteList = flat->cteList;
  patterns->hasRecursive = flat->hasRecursive;
  patterns->hasAggs = true;
  const Oid collect = own_function(schema_, "rimppd_collect", {RECORDOID});
  Aggref* rows = make_aggregate(collect, RECORDARRAYOID, list_of(make_row(fields)));
  if (after_join != NIL) rows->aggfilter = as<Expr>(short_circuit_and(after_join));
  add_column(patterns, rows, "patterns");

  return subquery_value(EXPR_SUBLINK, patterns);
}

}  // namespace rimppd::pg
