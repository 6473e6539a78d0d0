// Builds the grounding of a branch: a subquery that finds the items for which the branch's certain
// conditions hold. It yields an array with one row per pattern, laid out as ClauseLayout in
// pg/scan_spec.h says. The branch holds in a world if any of those patterns matches.
#pragma once

#include "pg/planner/grounding/formula.h"
#include "pg/planner/grounding/from_list.h"

namespace rimppd::pg {

// A branch as a flat query, with one row for each combination of items. Its columns are the
// items, the sets of ranks, the groundings of its subqueries, the caller's results, and the
// guarded conditions.
struct Conjunction {
  Query* query;
  int item_count;
  int guarded_count;
  Bitmapset* guarded_items;  // the columns of the guarded items that may fail
  List* layout;              // a packed ClauseLayout
};

// A judgement: a higher limit would accept more deeply nested conditions, but the time and memory
// of planning grow with the number of branches.
constexpr int kMostGroundedBranches = 4096;

class Grounder {
 public:
  // If there are several models, an atom names its own by its index in `models`. The grounder
  // refuses more than `most_branches` in all, those of subqueries included.
  explicit Grounder(Oid schema, List* models = NIL, int most_branches = kMostGroundedBranches)
      : schema_(schema), models_(models), branches_left_(most_branches) {}

  // The conditions of `from` must all be certain. `results` are further expressions that each
  // pattern should carry, such as the keys of GROUP BY.
  Conjunction conjunction_of(const FromList& from, const Branch& branch, List* results = NIL);

  // Returns a scalar subquery that yields the conjunction's patterns.
  Node* ground(const Conjunction& conjunction);

  // The names of the columns for whose every value there is a separate pattern, for EXPLAIN.
  List* grounded_columns() const { return grounded_columns_; }

  // The deepest nesting of subqueries that try each value of a rank.
  int most_tried_ranks() const { return most_tried_ranks_; }

 private:
  List* ground_subquery(Query* subquery, Query* outer);

  uint16_t model_number(Node* model) const;

  Oid schema_;
  List* models_;
  int branches_left_;
  Index depth_ = 0;      // of the subquery that is being grounded
  int tried_ranks_ = 0;  // how many of the subqueries around it try a rank
  int most_tried_ranks_ = 0;
  List* grounded_columns_ = NIL;
};

}  // namespace rimppd::pg
