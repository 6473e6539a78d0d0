// What the rewriter tells the function that stands in for a probability_of or an expected_value.
//
// The call is rimppd_value(site, spec, models..., rows). A site is a number for the call. `rows`
// has a record for each branch of each term, NULL where its certain conditions fail. It stands
// behind rimppd_recall(site, inputs...), which is true if the same inputs have been seen before.
#pragma once

#include "pg/scan_spec.h"

namespace rimppd::pg {

// A branch's record is laid out as ClauseLayout says, and ends with the term's points. For a
// function of a rank, those are an array by rank, and the item comes after them.
struct TermSpec {
  static constexpr int kNoRank = -1;

  List* layouts;  // packed
  int model_of_rank;

  template <class Field>
  void fields(Field field) {
    field(layouts, model_of_rank);
  }
};

struct ValueSpec {
  List* terms;      // packed
  List* functions;  // OIDs of the calls that it stands in for

  template <class Field>
  void fields(Field field) {
    field(terms, functions);
  }
};

}  // namespace rimppd::pg
