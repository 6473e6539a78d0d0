#include "pg/planner/grounding/sides.h"

#include "pg/planner/tree/tree.h"

namespace rimppd::pg {

Sides::Sides(const Conjunction& conjunction) {
  const Query* flat = conjunction.query;
  // Each unit starts as a side of its own, and is merged with those that it reads by LATERAL.
  for (Node* unit : each(flat->jointree->fromlist)) {
    sides_ = lappend(sides_,
                     allocate(Side{list_of(unit), relations_of_unit(unit), NIL, false, nullptr}));
  }
  for (Node* unit : each(flat->jointree->fromlist)) {
    merge(touching(bms_union(relations_of_unit(unit), lateral_needs(flat->rtable, unit))));
  }
  // A side without an item is merged into one that it joins to.
  for (Node* item : each(flat->targetList).first(conjunction.item_count)) {
    for (auto* side : each<Side>(touching(relations_in(item)))) side->has_item = true;
  }
  List* conditions = make_ands_implicit(as<Expr>(flat->jointree->quals));
  while (merge_itemless_side(conditions)) CHECK_FOR_INTERRUPTS();
  // The sides are final, so each condition can go to its own.
  for (Node* condition : each(conditions)) {
    Side* side = only_side_of(condition);
    List*& owner = side != nullptr ? side->conditions : spanning_;
    owner = lappend(owner, condition);
  }
  for (auto* column : each<TargetEntry>(flat->targetList).last(conjunction.guarded_count)) {
    assign_guarded(as(column->expr));
  }
  for (auto* side : all()) side->query = make_select(flat->rtable, side->units, side->conditions);
}

std::span<Side*> Sides::all() const { return each<Side>(sides_); }

int Sides::number_of(const Side* side) const {
  return static_cast<int>(std::ranges::find(all(), side) - all().begin()) + 1;
}

Side* Sides::only_side_of(void* tree) const {
  List* found = touching(relations_in(tree));
  return list_length(found) == 1 ? as<Side>(linitial(found)) : nullptr;
}

bool Sides::can_lose_rows(const Side* side) const {
  return after_join_ != NIL || bms_overlap(relations_in(spanning_), side->relations);
}

// Returns the sides that have any of the relations.
List* Sides::touching(const Bitmapset* relations) const {
  List* found = NIL;
  for (auto* side : all()) {
    if (bms_overlap(side->relations, relations)) found = lappend(found, side);
  }
  return found;
}

void Sides::merge(List* sides) {
  Side* first = each<Side>(sides)[0];
  for (auto* side : each<Side>(sides).subspan(1)) {
    first->units = list_concat(first->units, side->units);
    first->relations = bms_union(first->relations, side->relations);
    first->has_item |= side->has_item;
    sides_ = list_delete_ptr(sides_, side);
  }
}

// Merges the first two sides that a condition joins and that do not both have items. Returns false
// if there are none.
bool Sides::merge_itemless_side(List* conditions) {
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

// A guarded condition may be evaluated only for rows that pass all other conditions. Waiting for
// the join ensures that, but grounds the condition's columns. So it stays in its side if that is a
// single relation whose rows no outside condition rules out. There it goes inside a CASE on the
// side's other conditions, since the planner orders a WHERE as it likes.
void Sides::assign_guarded(Node* condition) {
  Side* side = only_side_of(condition);
  const bool is_one_table = side != nullptr && bms_num_members(side->relations) == 1;
  if (!is_one_table || can_lose_rows(side)) {
    after_join_ = lappend(after_join_, condition);
    return;
  }
  side->conditions =
      lappend(side->conditions, only_if(conjunction(copy_of(side->conditions)), condition));
}

}  // namespace rimppd::pg
