#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/model/distribution.h"
#include "core/support/memory.h"

namespace rimppd {

class CompositeMarginals;

// The probabilities about one or two items that need no solver. They are worked out for many items
// at once, when they are first asked for. Nothing subtracts, so small ones keep their digits.
class MarginalTables {
 public:
  explicit MarginalTables(Distribution model);
  MarginalTables(MarginalTables&&) noexcept;
  ~MarginalTables();

  // What it can tell for this model. The rest must not be asked for.
  bool knows_pairs() const { return knows_pairs_; }  // and so first() and mean_rank()
  bool knows_ranks() const { return knows_ranks_; }  // and so last()

  // That `a` is ranked before `b`; 0 if they are one item.
  double before(Position a, Position b) {
    return by_distance_.empty() ? before_slowly(a, b) : by_distance_[model_.size() + b - a];
  }

  // For a model in which that depends on b - a alone: a table to index by it. Otherwise null.
  const double* by_distance();

  // Per item, that it is first, or last.
  std::span<const double> first() { return at_end(first_, true); }
  std::span<const double> last() { return at_end(last_, false); }

  // That the item has one of some ranks, which ascend from 1 or more.
  double at_ranks(Position item, std::span<const uint32_t> ranks);
  double mean_rank(Position item);

  // For each rank from 1, that the item has it.
  std::span<const double> ranks(Position item) { return top_ranks(item, model_.size()); }

  // How much the tables have grown since the last call.
  size_t take_new_bytes() { return std::exchange(bytes_, 0); }

 private:
  std::span<const double> top_ranks(Position item, int count);
  void draw_from_top(const Mallows& model, Position item, int count);
  double before_slowly(Position a, Position b);
  std::span<const double> at_end(std::vector<double>& table, bool is_top);
  void follow(const Rim& model, Position item);

  Distribution model_;
  std::unique_ptr<CompositeMarginals> components_;  // unless the model inserts items
  bool knows_pairs_ = true;
  bool knows_ranks_ = true;
  size_t bytes_ = 40 * static_cast<size_t>(model_.size());
  std::vector<double> by_distance_;  // under Mallows; from -size
  std::optional<MallowsTables> tables_;
  std::vector<Metered<double>> ranks_;  // per item, as many as were needed
  std::vector<double> waiting_;
  std::vector<double> first_;
  std::vector<double> last_;

  // Under a RIM, per step and rank: that the step inserts at or above the rank, or below it.
  Metered<double> above_;
  Metered<double> below_;
  // Per item and later item: that the later one is ranked first, and that it is not.
  std::vector<Metered<std::pair<double, double>>> pairs_;
};

}  // namespace rimppd
