// The part of a query level above its FROM and WHERE: groups and aggregates.
#pragma once

#include "pg/planner/tree/catalog.h"
#include "pg/scan_spec.h"

namespace rimppd::pg {

// One distinct call of a probabilistic aggregate.
struct AggregateCall {
  Node* argument(int number) const;

  Aggref* node;
  const AggregateEntry* entry;
  int measure;
  List* statistics;  // of StatisticSpec: one, or one for each grouping set
};

// An expression that the scan carries. A key belongs to every measure, and a value to one.
struct Carried {
  static constexpr int kEveryMeasure = -1;

  Node* expression;
  int measure;
};

class Outputs {
 public:
  // Refuses the aggregates that cannot be answered.
  Outputs(Query* query, bool rows_are_certain);

  // The schema of the extension.
  Oid schema() const { return schema_; }
  bool has_ordinary_aggregates() const { return has_ordinary_aggregates_; }

  // Each measure's FILTER, or null.
  List* filters() const { return filters_; }

  List* calls() const { return calls_; }
  const AggregateCall* call_of(const Node* node) const;

  // Sorts the keys and values by whether the sessions supply them, and describes them and the
  // statistics in `spec`.
  void place(const Bitmapset* session_relations, bool has_items, ScanSpec& spec);

  // Lists of Carried, in the order of the scan's columns.
  List* session_columns() const { return list_concat_copy(session_keys_, session_values_); }
  List* grounded_columns() const { return list_concat_copy(grounded_keys_, grounded_values_); }

  // The Vars under ordinary aggregates.
  List* plain_vars() const { return plain_vars_; }

  // Makes the query read the scan's row, as relation 1, and combine what the scan yields.
  void rewrite(const Query* scan_row, const ScanSpec& spec);

 private:
  void collect(Node* tree);
  void collect_aggregate(Aggref* aggregate);
  void place_keys(const Bitmapset* session_relations, bool has_items);
  void describe_statistics(ScanSpec& spec);
  List* grouping_by(const List* references) const;
  Var* column(int number) const;
  Var* carried(void* expression, int measure) const;
  Node* rewritten(Node* tree) const;
  Node* rewritten_plain(Aggref* aggregate) const;
  Node* combined(const AggregateCall& call, const StatisticSpec& statistic) const;
  Node* combined_by_grouping_set(const AggregateCall& call) const;

  Query* query_;
  Oid schema_ = InvalidOid;
  bool has_ordinary_aggregates_ = false;
  List* groups_ = NIL;      // the expressions of GROUP BY
  List* sets_ = NIL;        // per grouping set, the references of its keys
  List* dependents_ = NIL;  // ungrouped columns that a grouped primary key determines
  List* plain_vars_ = NIL;
  List* calls_ = NIL;
  List* filters_ = NIL;

  List* session_clauses_ = NIL;  // of GROUP BY
  List* grounded_clauses_ = NIL;
  List* session_keys_ = NIL;
  List* session_values_ = NIL;
  List* grounded_keys_ = NIL;
  List* grounded_values_ = NIL;
  const Query* scan_row_ = nullptr;
  ScanSpec spec_{};
};

}  // namespace rimppd::pg
