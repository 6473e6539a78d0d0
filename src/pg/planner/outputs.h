// The part of a query level above its FROM and WHERE: groups, aggregates, order and limit.
#pragma once

#include "pg/planner/catalog.h"
#include "pg/scan_spec.h"

namespace rimppd::pg {

class Outputs {
 public:
  // Refuses the aggregates that cannot be answered.
  Outputs(Query* query, bool rows_are_certain);

  // The schema of the extension.
  Oid schema() const { return schema_; }
  bool has_ordinary_aggregates() const { return has_ordinary_aggregates_; }

  // Each measure's FILTER, or null.
  List* filters() const { return filters_; }

  // Sorts the keys and values by whether the sessions supply them, and describes them in `spec`.
  void place(const Bitmapset* session_relations, ScanSpec& spec);

  List* session_columns() const { return list_concat_copy(session_keys_, session_values_); }
  List* grounded_columns() const { return list_concat_copy(grounded_keys_, grounded_values_); }

  // The ks that the scan should know. If there is a contest, the largest decides it; for groups,
  // their sum.
  List* ks() const { return ks_; }

  // Makes the query read the scan's row, as relation 1, and combine its probabilities.
  void rewrite(const Query* scan_row, const ScanSpec& spec);

 private:
  void collect(Node* tree);
  void collect_aggregate(Aggref* aggregate);
  void plan_contest(ScanSpec& spec);
  int measure_of(const Aggref* aggregate) const;
  Var* carried(void* expression) const;
  Node* rewritten(Node* tree) const;
  Node* rewritten_aggregate(Aggref* aggregate) const;

  Query* query_;
  Oid schema_ = InvalidOid;
  bool has_ordinary_aggregates_ = false;
  List* groups_ = NIL;      // the expressions of GROUP BY
  List* dependents_ = NIL;  // ungrouped columns that a grouped primary key determines
  List* values_ = NIL;      // of probabilistic aggregates
  List* plain_vars_ = NIL;  // under ordinary aggregates
  List* statistics_ = NIL;
  List* filters_ = NIL;
  bool has_existence_measure_ = false;
  List* ks_ = NIL;

  List* session_keys_ = NIL;
  List* session_values_ = NIL;
  List* grounded_keys_ = NIL;
  List* grounded_values_ = NIL;
  const Query* scan_row_ = nullptr;
  ScanSpec spec_{};
};

}  // namespace rimppd::pg
