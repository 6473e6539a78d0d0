// The calls that the rewriter puts in place of a probability_of or an expected_value. The code
// calls either of those two a *row value*, and one such call in a plan a *site*. A site has a
// number.
//
// The symbolic path writes the argument as a sum of *terms*. A term adds its *points* in the worlds
// where its condition holds, and a *branch* is one alternative of that condition. `records` has one
// for each branch, which is NULL if the branch's certain conditions fail.
//
//   rimppd_value(site, spec, models..., records)
//
// The general path gets a mean from one of two loops over the possible worlds, which
// planner/worlds_value.cpp explains. planner/look_ups.cpp explains the sessions.
//
//   rimppd_result(site, spec, MEAN)
//   MEAN:     rimppd_evaluate(is_probability, NUMBER as text, NUMBER, inputs...)
//             (SELECT rimppd_mean(world, NUMBER) FROM (SELECT rimppd_worlds(is_probability) world))
//   NUMBER:   the argument, with rimppd_rank_of(SESSION, item) and rimppd_prefers(SESSION, a, b)
//   SESSION:  coalesce(rimppd_session(world, model_number, row),
//                      rimppd_add_session(world, model_number, row, model, contents))
//
// So that equal inputs are worked on once, `records` and MEAN may each be wrapped as
//
//   CASE WHEN rimppd_recall(site, inputs...) THEN NULL ELSE ... END
//
// If the better path depends on the models, both are planned, and this chooses for each row:
//
//   rimppd_takes_worlds_path(risk, tried_ranks, models...)
#pragma once

#include "pg/scan_spec.h"

namespace rimppd::pg {

// The number of rimppd_evaluate's arguments that come before its inputs.
constexpr int kArgumentsBeforeInputs = 3;

// Whether the symbolic path may raise an error that no possible world raises. It evaluates an
// expression at every rank, and on both sides of every uncertain condition.
enum class FalseErrorRisk : int { kNone, kPossible, kLikely };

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
  List* terms;      // packed; none on the general path
  List* functions;  // OIDs of the calls that it stands in for

  template <class Field>
  void fields(Field field) {
    field(terms, functions);
  }
};

}  // namespace rimppd::pg
