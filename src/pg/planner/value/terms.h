#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// A part of an expected value: it adds its points in the worlds where its conditions hold.
struct ValueTerm {
  List* conditions;
  Node* points;    // float8
  FuncExpr* rank;  // the only uncertain thing in the points, or null
};

// Lists of ValueTerm. Some term adds something, if only 0, in just the worlds where the
// condition or the number is not NULL.
List* terms_of_probability(Node* condition);
List* terms_of_expectation(Node* number);

}  // namespace rimppd::pg
