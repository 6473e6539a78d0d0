// Handles what a query level computes above its FROM and WHERE: its groups and its aggregates. For
//
//   SELECT v.region, c.party, sum_session(v.weight) FILTER (WHERE f) ... GROUP BY 1, 2
//
// the scan must *carry* three expressions in its row. v.region and c.party are *keys*, which tell
// groups apart. v.weight is a *value*, an aggregate's argument. Each comes from the session side if
// it reads nothing else, and otherwise from the groundings. The scan also has *output* columns for
// each aggregate's statistic. The level then becomes
//
//   SELECT region, party, rimppd_sum(1, output) FROM <the scan> GROUP BY 1, 2
//
// The FILTER has gone: each distinct FILTER, with the WHERE, is a *measure* that the scan solves.
//
// Ordinary aggregates may stand beside probabilistic ones if the WHERE is certain. The scan then
// also yields each joined row as it is, as a *plain row*, and those aggregates read only these.
#pragma once

#include "pg/planner/tree/catalog.h"
#include "pg/scan_spec.h"

namespace rimppd::pg {

// One distinct call of a probabilistic aggregate.
struct AggregateCall {
  Node* argument(int index) const { return as(each<TargetEntry>(node->args)[index]->expr); }

  Aggref* node;
  const AggregateEntry* entry;
  int measure;       // an index into Outputs::filters()
  List* statistics;  // of StatisticSpec: one, or one for each grouping set
};

// An expression that the scan carries. A key belongs to every measure, and a value to one.
struct Carried {
  static constexpr int kEveryMeasure = -1;

  Node* expression;
  int measure;
};

// Use it in three steps: construct it, call assign_columns, and call rewrite.
class Outputs {
 public:
  // Collects the query's keys and aggregates, and refuses those that cannot be answered.
  Outputs(Query* query, bool rows_are_certain);

  // The schema of the extension.
  Oid schema() const { return schema_; }
  bool has_ordinary_aggregates() const { return has_ordinary_aggregates_; }

  // Each measure's FILTER, or null.
  List* filters() const { return filters_; }

  List* calls() const { return calls_; }                 // of AggregateCall
  const AggregateCall* call_of(const Node* node) const;  // null if the node is none of them

  // Assigns each key and value to the session side or to the groundings, and describes them and the
  // statistics in `spec`.
  void assign_columns(const Bitmapset* session_relations, bool has_items, ScanSpec& spec);

  // Lists of Carried, in the order of the scan's columns.
  List* carried_by_sessions() const { return list_concat_copy(session_keys_, session_values_); }
  List* carried_by_groundings() const { return list_concat_copy(grounded_keys_, grounded_values_); }

  // The Vars under ordinary aggregates.
  List* plain_vars() const { return plain_vars_; }

  // Makes the query read the scan's row, as relation 1, and combine what the scan yields.
  void rewrite(const Query* scan_row, const ScanSpec& spec);

 private:
  void collect(Node* tree);
  void collect_aggregate(Aggref* aggregate);
  void assign_keys(const Bitmapset* session_relations, bool has_items);
  void describe_statistics(ScanSpec& spec);
  List* grouping_by(const List* references) const;
  Var* column(int number) const;
  int carried_index(void* expression, int measure) const;
  Var* carried(void* expression, int measure = Carried::kEveryMeasure) const;
  Node* rewritten(Node* tree) const;
  Node* rewritten_plain(Aggref* aggregate) const;
  Node* combined(const AggregateCall& call, const StatisticSpec& statistic) const;
  Node* combined_by_grouping_set(const AggregateCall& call) const;

  Query* query_;
  Oid schema_ = InvalidOid;
  bool has_ordinary_aggregates_ = false;
  List* groups_ = NIL;      // the expressions of GROUP BY
  List* sets_ = NIL;        // for each grouping set, the ressortgrouprefs of its keys
  List* dependents_ = NIL;  // ungrouped columns that a grouped primary key determines
  List* plain_vars_ = NIL;
  List* calls_ = NIL;
  List* filters_ = NIL;

  List* session_clauses_ = NIL;  // the SortGroupClauses of GROUP BY, divided as the keys are
  List* grounded_clauses_ = NIL;
  List* session_keys_ = NIL;  // these four are lists of Carried
  List* session_values_ = NIL;
  List* grounded_keys_ = NIL;
  List* grounded_values_ = NIL;
  const Query* scan_row_ = nullptr;
  ScanSpec spec_{};
};

}  // namespace rimppd::pg
