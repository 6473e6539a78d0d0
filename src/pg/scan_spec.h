// What the rewriter tells the scan that it plans. Plans are copied and sent to workers as trees,
// so these travel as lists. C style.
#pragma once

#include "core/aggregate/statistic.h"
#include "core/pattern/atom.h"
#include "pg/postgres.h"

namespace rimppd::pg {

struct PackedAtom : Atom {
  template <class Field>
  void fields(Field field) {
    field(kind, negated, operands[0], operands[1], model);
  }
};

// One row of a grounding. Its columns are: each item, as a text or a label's text[]; a boolean[]
// of the wanted ranks for each kRankIn; a grounding
// for each branch of each subquery; and, at the top level, the grounded keys and values.
struct ClauseLayout {
  int item_count;
  int rank_set_count;
  List* atoms;     // packed; their operands are column numbers
  List* existing;  // per subquery, a list of packed layouts
  List* missing;

  template <class Field>
  void fields(Field field) {
    field(item_count, rank_set_count, atoms, existing, missing);
  }
};

// How one column of GROUP BY is compared.
struct KeySpec {
  int column;  // among the session keys, or the grounded ones
  Oid equality;
  Oid order;
  Oid collation;
  bool is_hashable;

  template <class Field>
  void fields(Field field) {
    field(column, equality, order, collation, is_hashable);
  }
};

// The keys of GROUP BY, or of one grouping set: packed KeySpecs.
struct GroupingSpec {
  List* session_keys;
  List* grounded_keys;

  template <class Field>
  void fields(Field field) {
    field(session_keys, grounded_keys);
  }
};

// What the scan yields for one aggregate. A row holds the share of one session, or of many.
struct StatisticSpec {
  // The output columns. The value is a term of the sum for counts and sums, else a probability.
  static constexpr int kValue = 0;
  static constexpr int kAveraged = 1;
  static constexpr int kLow = 1;
  static constexpr int kHigh = 2;
  static constexpr int kCertified = 3;
  int output_count() const { return has_interval ? 4 : statistic == Statistic::kAverage ? 2 : 1; }

  Statistic statistic;
  bool has_interval;
  int measure;
  int grouping;
  int weight;  // the column of x in sum_session(x) and avg_session(x); otherwise -1
  int first_output;

  template <class Field>
  void fields(Field field) {
    field(statistic, has_interval, measure, grouping, weight, first_output);
  }
};

enum class TopKMode : int {
  kNone,
  kSessions,             // top_sessions: each group's best sessions
  kGroupsByProbability,  // ORDER BY probability(*) DESC LIMIT k
  kGroupsByCount,
};

// The scan's row has these columns, in this order:
//   model, session keys, session values     from the child, except for deferred ones
//   grounded keys, grounded values          from the groundings
//   outputs, is_plain                       from the scan
//   inputs, links, identity                 from the child
// Keys tell groups apart. A measure is the WHERE with one FILTER; a value belongs to one, and is
// the same throughout one session's part of a group. Inputs are what ordinary aggregates and
// deferred columns read. Links are what the groundings need to know of a session.
//
// The scan's expressions are the groundings, the ks, the constant items and the deferred columns.
struct ScanSpec {
  int session_key_count;
  int grounded_key_count;
  int output_count;
  int input_count;
  int link_count;
  int identity_count;  // 0 if each row is a session of its own
  int measure_count;
  int existence_measure;  // the one without a FILTER, if it decides which groups exist; or -1
  int k_count;
  int constant_item_count;
  bool emits_plain_rows;  // every joined row goes out too, for ordinary aggregates
  bool needs_one_group_per_session;
  bool reads_from_leader;
  TopKMode top_k_mode;
  int top_k_measure;
  List* session_value_measures;  // integers
  List* grounded_value_measures;
  List* deferred_columns;  // integers
  List* groupings;         // packed; the first has every key
  List* statistics;        // packed
  List* layouts;           // per grounding
  List* measures;          // per grounding: integers
  List* functions;         // OIDs of the calls that the scan stands in for
  List* grounded_columns;  // names, for EXPLAIN
  List* link_names;

  template <class Field>
  void fields(Field field) {
    field(session_key_count, grounded_key_count, output_count, input_count, link_count,
          identity_count, measure_count, existence_measure, k_count, constant_item_count,
          emits_plain_rows, needs_one_group_per_session, reads_from_leader, top_k_mode,
          top_k_measure, session_value_measures, grounded_value_measures, deferred_columns,
          groupings, statistics, layouts, measures, functions, grounded_columns, link_names);
  }

  int session_value_count() const { return list_length(session_value_measures); }
  int grounded_value_count() const { return list_length(grounded_value_measures); }

  // Columns count from 0 here.
  static constexpr int kModel = 0;
  int first_session_key() const { return kModel + 1; }
  int first_session_value() const { return first_session_key() + session_key_count; }
  int first_grounded_key() const { return first_session_value() + session_value_count(); }
  int first_grounded_value() const { return first_grounded_key() + grounded_key_count; }
  int first_output() const { return first_grounded_value() + grounded_value_count(); }
  int is_plain() const { return first_output() + output_count; }
  int first_input() const { return is_plain() + 1; }
  int first_link() const { return first_input() + input_count; }
  int first_identity() const { return first_link() + link_count; }
  int column_count() const { return first_identity() + identity_count; }

  bool ranks_groups() const {
    return top_k_mode == TopKMode::kGroupsByProbability || top_k_mode == TopKMode::kGroupsByCount;
  }
};

template <class Spec>
List* pack(Spec spec) {
  List* packed = NIL;
  const auto add = [&]<class T>(T field) {
    if constexpr (std::is_pointer_v<T>) {
      packed = lappend(packed, field);
    } else {
      packed = lappend(packed, makeInteger(static_cast<int>(field)));
    }
  };
  spec.fields([&](auto... fields) { (add(fields), ...); });
  return packed;
}

template <class Spec>
Spec unpack(const List* packed) {
  Spec spec{};
  int next = 0;
  const auto take = [&]<class T>(T& field) {
    void* value = list_nth(packed, next++);
    if constexpr (std::is_pointer_v<T>) {
      field = static_cast<T>(value);
    } else {
      field = static_cast<T>(intVal(value));
    }
  };
  spec.fields([&](auto&... fields) { (take(fields), ...); });
  return spec;
}

}  // namespace rimppd::pg
