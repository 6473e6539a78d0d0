#pragma once

#include <span>
#include <vector>

#include "core/model/distribution.h"
#include "core/support/memory.h"

namespace rimppd {

// The probabilities about one or two items that need no solver. They are worked out for many items
// at once, when they are first asked for. Nothing subtracts, so small ones keep their digits.
class MarginalTables {
 public:
  explicit MarginalTables(Distribution model) : model_(std::move(model)) {}

  // That `a` is ranked before `b`; 0 if they are one item.
  double before(Position a, Position b) {
    return by_distance_.empty() ? before_slowly(a, b) : by_distance_[model_.size() + b - a];
  }

  // For a model in which that depends on b - a alone: a table to index by it. Otherwise null.
  const double* by_distance();

  // Per item, that it is first, or last.
  std::span<const double> first() { return at_end(first_, true); }
  std::span<const double> last() { return at_end(last_, false); }

 private:
  double before_slowly(Position a, Position b);
  std::span<const double> at_end(std::vector<double>& table, bool is_top);
  void follow(const Rim& model, Position item);

  Distribution model_;
  std::vector<double> by_distance_;  // under Mallows; from -size
  std::vector<double> first_;
  std::vector<double> last_;

  // Under a RIM, per step and rank: that the step inserts at or above the rank, or below it.
  Metered<double> above_;
  Metered<double> below_;
  // Per item and later item: that the later one is ranked first, and that it is not.
  std::vector<Metered<std::pair<double, double>>> pairs_;
};

}  // namespace rimppd
