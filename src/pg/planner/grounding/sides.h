// Divides the FROM of a conjunction into *sides*, which grounding.cpp groups one by one and then
// joins. Ideally there is one side for each item. In
//
//   FROM candidates d, parties p, candidates r
//   WHERE d.party = p.id AND p.is_left AND d.edu = r.edu      -- the items are d.name and r.name
//
// d and p form one side, with the first two conditions, and r forms another. The last condition
// *spans* the two, so the patterns differ by edu, but not by party.
//
// Any division gives the same answer, provided that a LATERAL item stays with what it reads. A good
// one gives few patterns: a condition inside a side only filters a label, while a spanning one
// needs a pattern for each value of its columns.
#pragma once

#include "pg/planner/grounding/grounding.h"

namespace rimppd::pg {

// Some units of the FROM (see from_list.h), and the conditions that read only them.
struct Side {
  List* units;
  Bitmapset* relations;
  List* conditions;
  bool has_item;  // an item of some atom reads one of its relations
  Query* query;   // SELECT FROM units WHERE conditions, to which the grounder adds columns
};

class Sides {
 public:
  explicit Sides(const Conjunction& conjunction);

  std::span<Side*> all() const;

  // Returns the side's relation in the query that joins them all, which counts from 1.
  int number_of(const Side* side) const;

  // Returns null unless the tree reads exactly one side.
  Side* only_side_of(void* tree) const;

  // The conditions that read several sides, or none.
  List* spanning() const { return spanning_; }

  // The guarded conditions that must be evaluated after the sides are joined, in order.
  List* after_join() const { return after_join_; }

  // Whether a condition outside the side can rule out some of its rows.
  bool can_lose_rows(const Side* side) const;

 private:
  List* touching(const Bitmapset* relations) const;
  void merge(List* sides);
  bool merge_itemless_side(List* conditions);
  void assign_guarded(Node* condition);

  List* sides_ = NIL;
  List* spanning_ = NIL;
  List* after_join_ = NIL;
};

}  // namespace rimppd::pg
