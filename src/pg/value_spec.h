// The calls that the rewriter puts in place of a probability_of or an expected_value.
//
// The symbolic path is rimppd_value(site, spec, models..., rows). A site is a number for the call.
// `rows` has a record for each branch of each term, NULL where its certain conditions fail.
//
// The general path is rimppd_result(site, spec, mean). The mean comes from one of two loops over
// the possible worlds, both of which planner/general_value.cpp explains:
//   rimppd_evaluate(quantity, expression as text, expression, inputs...)
//   (SELECT rimppd_mean(world, expression) FROM (SELECT rimppd_worlds(quantity) world) worlds)
// In the expression, each rank_of or prefers is rimppd_rank_of(session, item) or
// rimppd_prefers(session, a, b), and each session is
//   coalesce(rimppd_session(world, source, row), rimppd_add_session(world, source, row, model,
//   seed))
//
// `rows` and `mean` stand behind rimppd_recall(site, inputs...), which is true if the site has seen
// the same inputs before. They are then NULL.
//
// If the better path depends on the models, both are planned, and
// rimppd_takes_general_path(risk, tried ranks, models...) chooses for each row.
#pragma once

#include "pg/scan_spec.h"

namespace rimppd::pg {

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
