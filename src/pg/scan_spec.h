// What the rewriter tells the scan that it plans. Plans are copied and sent to workers as trees,
// so these travel as lists. C style.
#pragma once

#include "core/pattern/atom.h"
#include "pg/postgres.h"

namespace rimppd::pg {

struct PackedAtom : Atom {
  template <class Field>
  void fields(Field field) {
    field(kind, negated, operands[0], operands[1]);
  }
};

// One row of a grounding. Its columns are: each item, as a text or a label's text[]; a grounding
// for each branch of each subquery; and, at the top level, the grounded keys and values.
struct ClauseLayout {
  int item_count;
  List* atoms;     // packed; their operands are item numbers
  List* existing;  // per subquery, a list of packed layouts
  List* missing;

  template <class Field>
  void fields(Field field) {
    field(item_count, atoms, existing, missing);
  }
};

enum class Contest : int {
  kNone,
  kSessions,             // top_sessions: each group's best sessions
  kGroupsByProbability,  // ORDER BY probability(*) DESC LIMIT k
  kGroupsByCount,
};

// The scan's row has these columns, in this order. It reads the first four kinds and the links
// from its child, and fills in the others.
//   model, identity, session keys, session values,
//   grounded keys, grounded values, a probability per measure, is_plain, links
// Keys tell groups apart; values are the same throughout one session's part of a group. A measure
// is the WHERE with one FILTER. Links are what the groundings need to know of a session.
//
// The scan's expressions are the groundings, then the ks, then the constant items.
struct ScanSpec {
  int identity_count;
  int session_key_count;
  int session_value_count;
  int grounded_key_count;
  int grounded_value_count;
  int measure_count;
  int link_count;
  int k_count;
  bool has_repeated_sessions;
  bool has_existence_measure;  // the last measure only decides which groups exist
  bool emits_plain_rows;       // every joined row goes out too, for ordinary aggregates
  bool is_parallel_safe;
  Contest contest;
  int contest_measure;
  List* session_key_order;  // OIDs: an equality and a collation for each leading key
  List* grounded_key_order;
  List* layouts;   // per grounding
  List* measures;  // per grounding: integers
  List* grounded_columns;
  List* link_names;

  template <class Field>
  void fields(Field field) {
    field(identity_count, session_key_count, session_value_count, grounded_key_count,
          grounded_value_count, measure_count, link_count, k_count, has_repeated_sessions,
          has_existence_measure, emits_plain_rows, is_parallel_safe, contest, contest_measure,
          session_key_order, grounded_key_order, layouts, measures, grounded_columns, link_names);
  }

  // Columns count from 0 here.
  static constexpr int kModel = 0;
  static constexpr int kFirstIdentity = 1;
  int first_session_key() const { return kFirstIdentity + identity_count; }
  int first_session_value() const { return first_session_key() + session_key_count; }
  int first_grounded_key() const { return first_session_value() + session_value_count; }
  int first_grounded_value() const { return first_grounded_key() + grounded_key_count; }
  int first_probability() const { return first_grounded_value() + grounded_value_count; }
  int is_plain() const { return first_probability() + measure_count; }
  int first_link() const { return is_plain() + 1; }
  int column_count() const { return first_link() + link_count; }

  bool ranks_groups() const { return contest >= Contest::kGroupsByProbability; }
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
