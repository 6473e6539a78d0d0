// The symbolic path of probability_of and expected_value, which uses the solvers instead of going
// through the possible worlds. expectation.cpp explains the method.
#pragma once

#include "core/budget/answer_cache.h"
#include "core/expectation/joint_event.h"
#include "core/session/closed_forms.h"

namespace rimppd {

// A function of one item's rank in one model, as a table.
struct RankPoints {
  int model = 0;
  std::optional<ItemId> item;  // empty if the item is NULL
  // Entry 0, kNoRank, is for an item that the model lacks. An empty entry means NULL.
  std::vector<std::optional<double>> by_rank;
};

// A sum of terms, each of which adds its points in the worlds where its lineage holds. It is built
// once, and evaluated for the models of many rows.
class Expectation {
 public:
  void add(Lineage when, double points);
  void add(Lineage when, RankPoints points);

  // Returns the expected sum, or nothing if no term adds anything, not even 0, in any world.
  std::optional<Estimate> evaluate(Models models, AnswerCache& answers) const;

  size_t bytes() const { return bytes_; }

 private:
  struct Term {
    Lineage when;
    ClosedFormQuestions closed_form;  // has `when` as its only question
    double points;
    std::optional<RankPoints> ranked{};  // replaces `points`
    std::optional<double> slope{};       // if the points of the ranks from 1 on lie on a line
  };
  class Sum;

  std::optional<Estimate> evaluate_in_each_world(Models models, const Settings& settings) const;

  std::vector<Term> terms_;
  size_t bytes_ = sizeof(Expectation);
};

}  // namespace rimppd
