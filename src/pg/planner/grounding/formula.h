// Puts an uncertain condition into disjunctive normal form, under SQL's three-valued logic.
#pragma once

#include "core/pattern/atom.h"
#include "pg/postgres.h"

namespace rimppd::pg {

// The normal form can grow exponentially, and each branch becomes a subquery. This limit is a
// judgement: a higher one would accept longer conditions, and take longer to plan.
constexpr int kMaxBranches = 256;

// SQL's truth values, as bits, so that an int can hold a set of them. kUnknown is NULL.
enum Truth : int { kTrue = 1, kFalse = 2, kUnknown = 4 };

// An atom whose operands are still expressions.
struct AtomCall {
  AtomKind kind;
  bool negated;
  List* operands;  // the items; for kRankIn, the item and a boolean array of the wanted ranks
  Node* model;
  bool is_guarded = false;  // SQL evaluates its items only where the branch's conditions hold
};

// One alternative of the normal form. It holds if all the members of all its lists do.
struct Branch {
  List* certain;   // ordinary conditions
  List* guarded;   // ones that may fail, and so must wait for `certain` and for each other
  List* atoms;     // of AtomCall
  List* existing;  // uncertain queries that must have a row
  List* missing;   // uncertain queries that must have none
};

// Returns the branches in which all the conditions are true, and the filter too, if there is one.
// The conditions guard the filter, as a WHERE guards an aggregate's FILTER.
List* branches_of(List* conditions, Node* filter = nullptr);

// For an EXISTS, IN, ANY or ALL, returns a query without columns that keeps those rows of the
// subquery whose comparison has one of the wanted truth values. EXISTS compares nothing, and keeps
// them all.
Query* matching_rows_query(const SubLink* sublink, int wanted);

// Returns the outermost, first subexpression whose truth value the solvers can take by itself: a
// prefers, a condition on one rank, or a test of an uncertain subquery's rows. It may be the whole
// condition. Returns null if there is none.
Node* first_atom(Node* condition);

// Returns a copy of the expression in which a constant replaces `condition`, outside subqueries.
Node* assuming(Node* expression, const Node* condition, Truth value);

}  // namespace rimppd::pg
