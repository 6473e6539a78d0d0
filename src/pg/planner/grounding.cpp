#include "pg/planner/grounding.h"

#include "core/support/limits.h"
#include "pg/datum.h"
#include "pg/planner/catalog.h"
#include "pg/planner/tree.h"
#include "pg/scan_spec.h"

namespace rimppd::pg {
namespace {

constexpr Oid kByteaLessOperator = 1957;

// The units that supply one item variable, and those that join only to them.
struct Side {
  List* units;
  Bitmapset* relations;
  List* conditions;
  bool has_item;
  Query* query;
};

class Sides {
 public:
  explicit Sides(const Conjunction& conjunction) : flat_(conjunction.query) {
    for (Node* unit : each(flat_->jointree->fromlist)) {
      auto* side = allocate<Side>();
      *side = {list_of(unit), relations_of_unit(unit), NIL, false, nullptr};
      sides_ = lappend(sides_, side);
    }
    for (Node* unit : each(flat_->jointree->fromlist)) {
      merge(touching(bms_union(relations_of_unit(unit), lateral_needs(flat_->rtable, unit))));
    }
    for (Node* item : each(flat_->targetList).first(conjunction.item_count)) {
      for (auto* side : each<Side>(touching(relations_in(item)))) side->has_item = true;
    }
    List* conditions = make_ands_implicit(as<Expr>(flat_->jointree->quals));
    while (attach_one(conditions)) CHECK_FOR_INTERRUPTS();
    for (Node* condition : each(conditions)) {
      Side* side = only_side_of(condition);
      List*& owner = side != nullptr ? side->conditions : spanning_;
      owner = lappend(owner, condition);
    }
    for (auto* side : each<Side>(sides_)) {
      side->query = make_select(flat_->rtable, side->units, side->conditions);
    }
  }

  std::span<Side*> all() const { return each<Side>(sides_); }
  List* spanning() const { return spanning_; }

  Side* only_side_of(void* tree) const {
    List* found = touching(relations_in(tree));
    return list_length(found) == 1 ? as<Side>(linitial(found)) : nullptr;
  }

  int number_of(const Side* side) const {
    return static_cast<int>(std::ranges::find(all(), side) - all().begin()) + 1;
  }

 private:
  List* touching(const Bitmapset* relations) const {
    List* found = NIL;
    for (auto* side : all()) {
      if (bms_overlap(side->relations, relations)) found = lappend(found, side);
    }
    return found;
  }

  void merge(List* sides) {
    Side* first = each<Side>(sides)[0];
    for (auto* side : each<Side>(sides).subspan(1)) {
      first->units = list_concat(first->units, side->units);
      first->relations = bms_union(first->relations, side->relations);
      first->has_item |= side->has_item;
      sides_ = list_delete_ptr(sides_, side);
    }
  }

  bool attach_one(List* conditions) {
    for (Node* condition : each(conditions)) {
      List* joined = touching(relations_in(condition));
      if (list_length(joined) != 2 || std::ranges::all_of(each<Side>(joined), &Side::has_item)) {
        continue;
      }
      merge(joined);
      return true;
    }
    return false;
  }

  Query* flat_;
  List* sides_ = NIL;
  List* spanning_ = NIL;
};

// Groups by the bytes of each link. Without links the key is a constant, so that an empty side
// has no row.
void group_by_links(Query* side, Oid schema) {
  List* links = NIL;
  for (auto* column : each<TargetEntry>(side->targetList)) {
    if (IsA(column->expr, Var)) links = lappend(links, copy_of(column->expr));
  }
  const Oid image = own_function(schema, "rimppd_image", {ANYOID});
  for (Node* link : each(links != NIL ? links : list_of(makeBoolConst(true, false)))) {
    add_column(
        side,
        makeFuncExpr(image, BYTEAOID, list_of(link), InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL),
        "image");
    auto* column = as<TargetEntry>(llast(side->targetList));
    column->resjunk = true;
    auto* key = makeNode(SortGroupClause);
    key->tleSortGroupRef = column->ressortgroupref = column->resno;
    key->eqop = ByteaEqualOperator;
    key->sortop = kByteaLessOperator;
    key->hashable = true;
    side->groupClause = lappend(side->groupClause, key);
  }
}

List* atom_over_columns(Query* query, const AtomCall& call) {
  PackedAtom atom{{call.kind, call.negated, {}}};
  auto* operand = atom.operands.begin();
  for (Node* item : each(call.operands)) {
    *operand++ = find_or_add_column(query, cast_to_text(copy_of(item)), "item") - 1;
  }
  return pack(atom);
}

// a <> b beside prefers(a, b) says nothing new, but would have every pair of items listed.
bool is_implied_inequality(Node* condition, List* atoms) {
  if (!IsA(condition, OpExpr)) return false;
  const auto* test = as<OpExpr>(condition);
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

}  // namespace

Conjunction Grounder::conjunction_of(const FromList& from, const Branch& branch) {
  List* conditions = NIL;
  for (Node* condition : each(list_concat_copy(from.conditions, branch.certain))) {
    if (!is_implied_inequality(condition, branch.atoms)) {
      conditions = lappend(conditions, condition);
    }
  }
  Query* query = make_select(from.range_table, from.units, conditions);
  ClauseLayout layout{};
  for (const auto* atom : each<AtomCall>(branch.atoms)) {
    layout.atoms = lappend(layout.atoms, atom_over_columns(query, *atom));
  }
  layout.item_count = list_length(query->targetList);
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
  return {query, layout.item_count, pack(layout)};
}

// Adds a column to `outer` for each branch of the subquery, and returns their layouts.
List* Grounder::ground_subquery(Query* subquery, Query* outer) {
  check_stack_depth();
  subquery = copy_of(subquery);
  FromList from = flatten_from(subquery);
  List* branches = branches_of(std::exchange(from.conditions, NIL));
  List* layouts = NIL;
  for (const auto* branch : each<Branch>(branches)) {
    const Conjunction conjunction = conjunction_of(from, *branch);
    conjunction.query->cteList = copy_of(subquery->cteList);
    conjunction.query->hasRecursive = subquery->hasRecursive;
    add_column(outer, ground(conjunction), "subquery");
    layouts = lappend(layouts, conjunction.layout);
  }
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
  const auto to_link = [&](Var* var) {
    Side* side = sides.only_side_of(var);
    grounded_columns_ =
        list_append_unique(grounded_columns_, makeString(column_name(flat->rtable, var)));
    const char* name = get_rte_attribute_name(rt_fetch(var->varno, flat->rtable), var->varattno);
    point_at(var, sides.number_of(side), find_or_add_column(side->query, var, name));
  };

  // Each side gathers one item variable into labels. Any other is grounded item by item.
  auto* row = makeNode(RowExpr);
  for (auto* column : each<TargetEntry>(flat->targetList)) {
    Side* side = column->resno <= conjunction.item_count ? sides.only_side_of(column) : nullptr;
    Node* value = as(copy_of(column->expr));
    if (side != nullptr && !side->query->hasAggs) {
      side->query->hasAggs = true;
      Aggref* label = make_aggregate(F_ARRAY_AGG_ANYNONARRAY, TEXTARRAYOID, list_of(value));
      value = as(
          column_var(side->query, sides.number_of(side), add_column(side->query, label, "items")));
    } else {
      relocate(value, 0, to_link);
    }
    row->args = lappend(row->args, value);
    row->colnames = lappend(row->colnames, makeString(psprintf("f%d", column->resno)));
  }
  row->row_typeid = RECORDOID;
  row->row_format = COERCE_EXPLICIT_CALL;
  row->location = -1;
  List* spanning = copy_of(sides.spanning());
  relocate(spanning, 0, to_link);

  List* entries = NIL;
  for (auto* side : sides.all()) {
    group_by_links(side->query, schema_);
    relocate_parts(side->query, 1, keep_var);
    const RangeTblEntry* first = rt_fetch(bms_next_member(side->relations, -1), flat->rtable);
    entries = lappend(entries,
                      subquery_entry(side->query, psprintf("%s_labels", first->eref->aliasname)));
  }
  Query* patterns = select_from_entries(entries, spanning);
  patterns->cteList = flat->cteList;
  patterns->hasRecursive = flat->hasRecursive;
  patterns->hasAggs = true;
  const Oid collect = own_function(schema_, "rimppd_collect", {RECORDOID});
  add_column(patterns, make_aggregate(collect, RECORDARRAYOID, list_of(row)), "patterns");

  auto* link = makeNode(SubLink);
  link->subLinkType = EXPR_SUBLINK;
  link->subselect = as(patterns);
  link->location = -1;
  return as(link);
}

}  // namespace rimppd::pg
