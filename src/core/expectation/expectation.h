// What probability_of and expected_value compute for one row.
#pragma once

#include <optional>
#include <vector>

#include "core/budget/answer_cache.h"
#include "core/expectation/joint_event.h"
#include "core/session/closed_forms.h"

namespace rimppd {

// A number for each rank that an item can have, from kNoRank on.
struct RankPoints {
  int model = 0;
  std::optional<ItemId> item;  // nothing for NULL
  std::vector<std::optional<double>> by_rank;
};

// A sum of terms, each of which adds its points in the worlds where its lineage holds.
class Expectation {
 public:
  void add(Lineage when, double points);
  void add(Lineage when, RankPoints points);

  // Nothing if no term adds anything, even 0, in any world.
  std::optional<Estimate> evaluate(Models models, AnswerCache& answers) const;

  size_t bytes() const { return bytes_; }

 private:
  struct Term {
    Lineage when;
    ClosedFormQuestions marginals;
    double points;
    std::optional<RankPoints> ranked{};
    std::optional<double> slope{};  // if the points of the ranks from 1 on lie on a line
  };
  class Sum;

  std::optional<Estimate> evaluate_in_each_world(Models models, const Settings& settings) const;

  std::vector<Term> terms_;
  size_t bytes_ = sizeof(Expectation);
};

}  // namespace rimppd
