// Turns a condition with prefers in it into alternatives, under SQL's three-valued logic.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

constexpr int kMaxBranches = 256;

// A set of truth values.
enum Truth : int { kTrue = 1, kFalse = 2, kUnknown = 4 };

// One way for a condition to have a wanted value: all of these hold.
struct Branch {
  List* certain;        // ordinary conditions
  List* preferred;      // calls of prefers that are true
  List* not_preferred;  // and that are false
  List* existing;       // queries, with prefers in them, that have a row
  List* missing;        // and that have none
  bool needs_null_model;
};

// The branches in which all the conditions are true.
List* branches_of(List* conditions);

// For EXISTS, IN, ANY or ALL: a query with a row for each of the subquery's rows whose comparison
// has one of the wanted values.
Query* witness_query(const SubLink* link, int wanted);

}  // namespace rimppd::pg
