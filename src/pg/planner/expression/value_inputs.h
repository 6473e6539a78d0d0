// What the argument of a probability_of or an expected_value reads from outside itself.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// The columns, aggregates and parameters that an expression reads from the row and from the queries
// around it. The size of a model is an input in the model's place, so that models of one size share
// their work.
List* inputs_of(Node* expression);

// Whether equal inputs are sure to give equal values throughout a statement. `scopes` holds the
// expression's query, and then those around it.
bool follows_from_inputs(Node* expression, List* scopes);

// Some values mean something only where they are written: a window function, or an expression that
// a grouping set may turn NULL. This hides each behind a Var while the argument is rewritten, so
// that both paths take it for a column.
class PinnedValues {
 public:
  // `level` is null for an expression outside any query, such as a CHECK. Its columns are pinned
  // too, since their varnos index no range table.
  explicit PinnedValues(const Query* level);

  Node* hide_in(Node* argument);

  // Refuses if the rewriting has moved one into a subquery.
  Node* restore_in(Node* rewritten) const;

 private:
  bool is_pinned(Node* node) const;

  const Query* level_;
  int relation_;  // a number that no FROM item of the level has
  List* keys_ = NIL;
  List* values_ = NIL;
};

}  // namespace rimppd::pg
