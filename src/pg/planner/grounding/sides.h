// Splits a conjunction's FROM into one side for each item variable.
#pragma once

#include "pg/planner/grounding/grounding.h"

namespace rimppd::pg {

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
  explicit Sides(const Conjunction& conjunction);

  std::span<Side*> all() const;
  int number_of(const Side* side) const;

  // Null unless the tree reads exactly one side.
  Side* only_side_of(void* tree) const;

  // The conditions that join the sides, and the guarded ones that must wait for that join.
  List* spanning() const { return spanning_; }
  List* after_join() const { return after_join_; }

  // Whether conditions outside the side can rule out some of its rows.
  bool can_lose_rows(const Side* side) const;

 private:
  List* touching(const Bitmapset* relations) const;
  void merge(List* sides);
  bool attach_one(List* conditions);
  void place_guarded(Node* condition);

  List* sides_ = NIL;
  List* spanning_ = NIL;
  List* after_join_ = NIL;
};

}  // namespace rimppd::pg
