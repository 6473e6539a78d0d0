// Turns a condition with prefers in it into alternatives, under SQL's three-valued logic.
#pragma once

#include "core/pattern/atom.h"
#include "pg/postgres.h"

namespace rimppd::pg {

constexpr int kMaxBranches = 256;

// A set of truth values.
enum Truth : int { kTrue = 1, kFalse = 2, kUnknown = 4 };

// An atom whose operands are still expressions.
struct AtomCall {
  AtomKind kind;
  bool negated;
  List* operands;  // for kRankIn, the item and an array that says which ranks are wanted
  Node* model;
  bool is_guarded = false;  // its operands count as guarded conditions do
};

// One way for a condition to have a wanted value: all of these hold.
struct Branch {
  List* certain;   // ordinary conditions
  List* guarded;   // ones that may fail, which SQL evaluates only where those before them hold
  List* atoms;     // of AtomCall
  List* existing;  // uncertain queries that have a row
  List* missing;   // and that have none
};

// The branches in which all the conditions are true, and then the filter, if there is one.
List* branches_of(List* conditions, Node* filter = nullptr);

// For EXISTS, IN, ANY or ALL: a query with a row for each of the subquery's rows whose comparison
// has one of the wanted values.
Query* witness_query(const SubLink* link, int wanted);

// The first part of a condition that is an atom by itself: a prefers, a condition on one rank, or a
// test of an uncertain subquery's rows. It may be the whole. Null if there is none.
Node* first_atom(Node* condition);

// The expression with a constant in place of one of its conditions.
Node* assuming(Node* expression, const Node* condition, Truth value);

}  // namespace rimppd::pg
