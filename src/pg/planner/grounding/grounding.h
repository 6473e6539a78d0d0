// Builds the queries that ground a branch at the level of labels. Each yields an array with one
// row per pattern, laid out as ClauseLayout in scan_spec.h says.
#pragma once

#include "pg/planner/grounding/formula.h"
#include "pg/planner/grounding/from_list.h"

namespace rimppd::pg {

// A branch as a query over the items' relations, not yet split into sides. Its columns are the
// items, the sets of ranks, the groundings of its subqueries, the caller's results, and the guarded
// conditions.
struct Conjunction {
  Query* query;
  int item_count;
  int guarded_count;
  Bitmapset* guarded_items;  // the columns of those that may fail behind a guard
  List* layout;
};

// Chosen by hand, to bound the time and memory of planning, which grow with the branches.
constexpr int kMostGroundedBranches = 4096;

class Grounder {
 public:
  // Atoms name their model by its place in `models`, if there are several.
  // It refuses to ground more than `most_branches` in all, those of subqueries included.
  explicit Grounder(Oid schema, List* models = NIL, int most_branches = kMostGroundedBranches)
      : schema_(schema), models_(models), branches_left_(most_branches) {}

  // The conditions of `from` must all be certain.
  Conjunction conjunction_of(const FromList& from, const Branch& branch, List* results = NIL);

  // A scalar subquery for the conjunction's patterns.
  Node* ground(const Conjunction& conjunction);

  // The names of the items' columns whose values are tried one by one: the paper's V+.
  List* grounded_columns() const { return grounded_columns_; }

  // The deepest nesting of subqueries that try each value of a rank.
  int most_tried_ranks() const { return most_tried_ranks_; }

 private:
  List* ground_subquery(Query* subquery, Query* outer);

  uint16_t number_of(Node* model) const;

  Oid schema_;
  List* models_;
  int branches_left_;
  Index depth_ = 0;  // of the subquery that is being grounded
  int tried_ranks_ = 0;
  int most_tried_ranks_ = 0;
  List* grounded_columns_ = NIL;
};

}  // namespace rimppd::pg
