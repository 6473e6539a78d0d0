// Finds the *inputs* of a value call: what the argument of a probability_of or an expected_value
// reads from outside itself. The call's work is memoised on its inputs, so none may be missed.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Returns the columns, aggregates and parameters that an expression reads from the row and from the
// queries around it. Where only the size of a model is read, the size is the input and the model is
// not, so that models of one size share their work.
List* inputs_of(Node* expression);

// Whether equal inputs are sure to give equal values throughout a statement. `scopes` holds the
// expression's query, and then those around it.
bool follows_from_inputs(Node* expression, List* scopes);

// A *pinned* value means something only in the query where it is written: a window function, or an
// expression that a grouping set may turn NULL. This hides each one behind a Var while the argument
// is rewritten, so that both paths take it for a column.
class PinnedValues {
 public:
  // `level` is null for an expression outside any query, such as a CHECK. Its columns are pinned
  // too, since their varnos index no range table.
  explicit PinnedValues(const Query* level);

  Node* hide_in(Node* argument);

  // Puts the pinned values back. Refuses if the rewriting has moved one into a subquery.
  Node* restore_in(Node* rewritten) const;

 private:
  bool is_pinned(Node* node) const;

  const Query* level_;
  int relation_;        // a number that no FROM item of the level has
  List* keys_ = NIL;    // the expressions that a grouping set may turn NULL
  List* values_ = NIL;  // the hidden values, which are the columns of relation_
};

}  // namespace rimppd::pg
