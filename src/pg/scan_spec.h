// The contract between the planner and the session scan, which runs beneath probabilistic
// aggregates. Take this query:
//
//   SELECT v.state, c.party, sum_session(v.weight) FILTER (WHERE prefers(v.model, 'a', 'b'))
//   FROM voters v, candidates c WHERE prefers(v.model, c.name, 'x') AND c.sex = v.sex
//   GROUP BY v.state, c.party
//
// - A *session* is a row with a model, here a voter. The scan's child plan yields the sessions.
// - A *grounding* is a subquery over the items, here the candidates. It yields the conditions that
//   a session's ranking must meet. There is one for each *branch*, which is one AND of conditions
//   once the ORs are multiplied out.
// - The *links* are the session's columns that the groundings read, here v.sex.
// - A *measure* is the WHERE together with one aggregate's FILTER.
// - A *key* is a column of GROUP BY, and a *value* is an aggregate's argument. Either comes from
//   the session, as v.state and v.weight do, or is *grounded*, as c.party is.
// - A *statistic* is what one aggregate computes from a measure's probabilities.
//
// PostgreSQL copies plans, and sends them to workers, as trees of nodes. So each struct here lists
// its members in fields(), and pack() and unpack() convert it to a List and back. A member that is
// called *packed* is a list of such lists. This file is in C style (see boundary.h).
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

// Describes one row of a grounding, which stands for an AND of atoms (uncertain calls) and
// uncertain subqueries. Its columns are, in order:
// - each item, as a text, or as a text[] if any of several items will do;
// - for each condition on a rank, a boolean[] that says at which ranks it holds;
// - for each branch of each subquery, an array of that branch's own rows;
// - at the top level only, the grounded keys and then the grounded values.
struct ClauseLayout {
  int item_count;
  int rank_set_count;
  List* atoms;     // packed PackedAtoms, whose operands are column numbers
  List* existing;  // for each subquery that must have a row, the packed layouts of its branches
  List* missing;   // the same for each subquery that must have none

  template <class Field>
  void fields(Field field) {
    field(item_count, rank_set_count, atoms, existing, missing);
  }
};

// How one column of GROUP BY is compared.
struct KeySpec {
  int column;    // an index among the session keys, or among the grounded keys
  Oid equality;  // an operator
  Oid order;     // an operator, or InvalidOid
  Oid collation;
  bool is_hashable;

  template <class Field>
  void fields(Field field) {
    field(column, equality, order, collation, is_hashable);
  }
};

// The keys of GROUP BY, or of one grouping set, as packed KeySpecs.
struct GroupingSpec {
  List* session_keys;
  List* grounded_keys;

  template <class Field>
  void fields(Field field) {
    field(session_keys, grounded_keys);
  }
};

// What the scan yields for one aggregate. A row holds the contribution of one session, or the total
// of many, and an ordinary aggregate above the scan combines the rows.
struct StatisticSpec {
  // The output columns, as offsets from `first_output`. kValue is a term of the total for counts
  // and sums, and otherwise a probability. An average also has the number to average. An aggregate
  // with an interval also has its ends, and whether it is certified. An average never has an
  // interval, so kAveraged and kLow can be one column.
  static constexpr int kValue = 0;
  static constexpr int kAveraged = 1;
  static constexpr int kLow = 1;
  static constexpr int kHigh = 2;
  static constexpr int kCertified = 3;
  int output_count() const { return has_interval ? 4 : statistic == Statistic::kAverage ? 2 : 1; }

  Statistic statistic;
  bool has_interval;
  int measure;
  int grouping;  // an index into ScanSpec::groupings
  int weight;    // the column of x in sum_session(x) and avg_session(x); otherwise -1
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
//
// A value belongs to one measure, and a session must have only one such value in each group. A
// *deferred* column is a session key or value that may raise an error, so the scan evaluates it
// only for rows that can count. A *plain* row is a row of the child that is passed on for ordinary
// aggregates. The *inputs* are what those aggregates and the deferred columns read. The *identity*
// tells which rows are the same session, if a join can repeat one.
//
// The scan's expressions are, in order: the groundings; the ks, which are the k of each
// top_sessions, or else LIMIT and OFFSET; the constant items, which are checked for misspellings;
// and the deferred columns.
struct ScanSpec {
  int session_key_count;
  int grounded_key_count;
  int output_count;
  int input_count;
  int link_count;
  int identity_count;  // 0 if each row is a session of its own
  int measure_count;
  // A group exists if some world gives it a row in this measure, the one without a FILTER. It is -1
  // if the scan need not decide that, as without GROUP BY, or with plain rows.
  int existence_measure;
  int k_count;
  int constant_item_count;
  bool emits_plain_rows;
  // If this is set, a session in two groups is an error, since grouping sets add the finer groups
  // into the coarser ones, which would count it twice.
  bool needs_one_group_per_session;
  bool reads_from_leader;  // it refers to an outer query, and so cannot run in workers
  TopKMode top_k_mode;
  int top_k_measure;              // the measure that top-k ranks by
  List* session_value_measures;   // integers: the measure of each session value
  List* grounded_value_measures;  // integers: the measure of each grounded value
  List* deferred_columns;         // integers: column numbers
  List* groupings;                // packed GroupingSpecs, of which the first has every key
  List* statistics;               // packed StatisticSpecs
  List* layouts;                  // packed ClauseLayouts, one for each grounding
  List* measures;                 // integers: the measure of each grounding
  List* functions;                // OIDs of the replaced calls, whose privileges the scan checks
  List* grounded_columns;         // names, for EXPLAIN
  List* link_names;               // names, for EXPLAIN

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

// Returns a List with an element for each field. A list stays as it is, and any other field becomes
// an Integer node.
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
