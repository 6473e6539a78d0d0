#pragma once

#include "core/numerics/matrix.h"
#include "core/scores/ranking_likelihood.h"

namespace rimppd {

// How far a step of the parameters moves the contests. It is measured in utilities, so the
// features' units do not matter. The *spread* of a contest is its highest utility less its lowest.
struct Movement {
  double largest = 0;  // the largest spread of the changes in one contest
  // The same, but each is divided by the contest's spread before the step, or by 4 if that is more.
  // A contest that is lopsided already can take a long step without harm.
  double relative = 0;
  double setback = 0;  // the most that any item gains on one that it lost to or drew with
};

// The derivatives of the log-likelihood of one contest of weight 1, by the fit's parameters.
class ContestLikelihood {
 public:
  explicit ContestLikelihood(const Contests& contests)
      : item_count_(contests.item_count), index_of_feature_(contests.feature_count, -1) {}

  // Turns to a contest, which must stay in place while the other methods are used.
  void read(const Contest& contest);
  // Returns the parameters on which the contest depends: its items, and then its features.
  std::span<const uint32_t> parameters() const { return parameters_; }
  // Returns how far apart the items are in one of those, which must be a feature.
  double feature_spread(size_t index) const;
  // Raises `movement` to that of this contest, for a step that has ended at `values`.
  void measure(std::span<const double> values, std::span<const double> step, Movement& movement);

  // Prepares the next two methods, at these values of the parameters.
  void evaluate(std::span<const double> values);
  // Returns the derivatives by parameters().
  std::span<const double> gradient() const { return gradient_; }
  // Adds `weight` times the information. `column_of` has each parameter's row and column in it.
  void add_information(double weight, std::span<const int> column_of, Matrix& information);

 private:
  void read_design();
  double lead(std::span<const double> values) const;
  void find_utilities(std::span<const double> values, std::vector<double>& utilities) const;
  std::span<const double> feature_column(size_t index) const;
  void add_ranking_information(double weight, std::span<const int> column_of, Matrix& information);

  size_t item_count_;
  const Contest* contest_ = nullptr;
  std::vector<uint32_t> parameters_;
  size_t score_count_ = 0;  // how many of those are items
  bool is_duel_ = false;
  // For a duel, what each parameter is multiplied by in the first item's lead. Otherwise, a column
  // for each feature, with each item's value less the first item's.
  Metered<double> design_;
  std::vector<double> gradient_;
  double duel_information_ = 0;  // minus the second derivative by the lead
  RankingLikelihood ranking_;

  // Scratch space.
  std::vector<int> index_of_feature_;  // in parameters_, or -1
  std::vector<double> utilities_;
  std::vector<double> vector_;
  std::vector<double> product_;
};

}  // namespace rimppd
