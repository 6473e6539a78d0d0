// Writes the argument of a value call as a sum of terms, each simple enough for the solvers.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// A term adds its points in the worlds where all its conditions hold.
struct ValueTerm {
  List* conditions;
  Node* points;    // float8
  FuncExpr* rank;  // the only uncertain call in the points, or null if they are certain
};

// Both return lists of ValueTerm. In a world where the argument is not NULL, some term adds points,
// if only 0, and they add up to the argument, with 1 for true. In a world where it is NULL, no term
// adds any: either its conditions fail or its points are NULL.
List* terms_of_probability(Node* condition);
List* terms_of_expectation(Node* number);

}  // namespace rimppd::pg
