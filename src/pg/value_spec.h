// The contract between the planner and the functions in pg/value. A *value call* is one
// probability_of or expected_value in a plan. The planner replaces it by ordinary calls, in one
// of two ways. Below, `call` is a number that identifies the value call, and `spec` is the text
// of a packed ValueSpec.
//
// The symbolic path writes the argument as a sum of *terms*, and has the solvers find the
// probability of each. A term adds its *points* in the worlds where its condition holds, and a
// *branch* is one alternative of that condition. For example, CASE WHEN prefers(m, 'a', 'b') OR
// prefers(m, 'a', 'c') THEN 5 END is one term of 5 points with two branches. The array `records`
// has a record with the items of each branch, or NULL if the branch's certain conditions fail.
//
//   rimppd_value(call, spec, models..., records)
//
// The possible-worlds path has PostgreSQL evaluate the argument in one world after another, and
// takes the mean. A world is one ranking for each session. In the argument, `prefers` and `rank_of`
// become look-ups in the present world. The loop is either a function or a subquery, and
// planner/value/worlds_value.cpp chooses between them.
//
//   rimppd_result(call, spec, MEAN)
//   MEAN:     rimppd_evaluate(is_probability, NUMBER as text, NUMBER, inputs...), or
//             (SELECT rimppd_mean(world, NUMBER) FROM (SELECT rimppd_worlds(is_probability) world))
//   NUMBER:   the argument, with rimppd_rank_of(SESSION, item) and rimppd_prefers(SESSION, a, b)
//   SESSION:  coalesce(rimppd_session(world, model_number, row),
//                      rimppd_add_session(world, model_number, row, model, contents))
//
// rimppd_evaluate runs the text. Its other copy of NUMBER never runs, and is there so that
// PostgreSQL checks the privileges and the parallel safety of its functions. The coalesce evaluates
// a model only when its session is first needed. `model_number` and `row` identify the session, and
// `contents` seeds its draws (see planner/value/look_ups.cpp).
//
// The *inputs* are the values of the present row that the work depends on. So that rows with equal
// inputs are worked out once, `records` and MEAN may each be wrapped as below. The enclosing
// function takes NULL to mean the result that it remembered for those inputs.
//
//   CASE WHEN rimppd_recall(call, inputs...) THEN NULL ELSE ... END
//
// If the better path depends on the models, both are planned, and this chooses for each row. `risk`
// is a FalseErrorRisk, and `tried_ranks` is the number of ranks whose values the symbolic path
// would have to enumerate.
//
//   rimppd_takes_worlds_path(risk, tried_ranks, models...)
#pragma once

#include "pg/scan_spec.h"

namespace rimppd::pg {

// The number of rimppd_evaluate's arguments that come before its inputs.
constexpr int kArgumentsBeforeInputs = 3;

// Whether the symbolic path may raise an error that no possible world raises. It evaluates an
// expression at every rank, and on both sides of every uncertain condition. For example, it would
// compute 1 / (rank_of(m, 'a') - rank_of(m, 'b')) with equal ranks.
enum class FalseErrorRisk : int { kNone, kPossible, kLikely };

// One term of the symbolic path. A branch's record is laid out as ClauseLayout says, and ends with
// the term's points. If they are a function of one item's rank, it ends with an array of the points
// by rank, and then that item.
struct TermSpec {
  static constexpr int kNoRank = -1;

  List* layouts;      // packed ClauseLayouts, one for each branch
  int model_of_rank;  // which of the models ranks that item, or kNoRank for fixed points

  template <class Field>
  void fields(Field field) {
    field(layouts, model_of_rank);
  }
};

struct ValueSpec {
  List* terms;      // packed TermSpecs; none on the possible-worlds path
  List* functions;  // OIDs of the replaced calls, whose privileges must be checked

  template <class Field>
  void fields(Field field) {
    field(terms, functions);
  }
};

}  // namespace rimppd::pg
