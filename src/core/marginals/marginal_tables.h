// The exact *marginals* of a model: the probability that one item is ranked before another,
// and that an item has a given rank. They need no solver, since closed forms or short
// recurrences give them:
// - Under Mallows, a pair's probability depends only on the distance between its positions, and an
//   item's ranks come from drawing the ranking from the top.
// - Under a RIM, both come from following one item's place through the later insertions.
// - Plackett-Luce and composite models go to CompositeMarginals, which cannot answer for
//   all of them.
//
// marginal_tables.cpp has the recurrences. A table is filled when it is first needed, and
// then serves many questions. No small probability comes from a subtraction, so small ones
// keep their digits.
#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/model/distribution.h"
#include "core/support/memory.h"

namespace rimppd {

class CompositeMarginals;

class MarginalTables {
 public:
  explicit MarginalTables(Distribution model);
  MarginalTables(MarginalTables&&) noexcept;
  ~MarginalTables();

  // These say which marginals are exact for this model. The others must not be asked for.
  bool knows_pairs() const { return knows_pairs_; }  // before(), first() and mean_rank()
  bool knows_ranks() const { return knows_ranks_; }  // at_ranks(), ranks() and last()

  // Returns the probability that `a` is ranked before `b`, which is 0 if they are the same item.
  double before(Position a, Position b) {
    return by_distance_.empty() ? compute_before(a, b) : by_distance_[model_.size() + b - a];
  }

  // Under Mallows, returns a table whose entry [b - a] is before(a, b). The index may be negative.
  // Returns null for any other model.
  const double* by_distance();

  // These return, for each item, the probability that it is ranked first, or last.
  std::span<const double> first() { return at_end(first_, true); }
  std::span<const double> last() { return at_end(last_, false); }

  // Returns the probability that the item has one of the ranks, which count from 1 and must ascend.
  double at_ranks(Position item, std::span<const uint32_t> ranks);
  double mean_rank(Position item);

  // Returns, for each rank, the probability that the item has it. Rank 1 is at index 0.
  std::span<const double> ranks(Position item) { return top_ranks(item, model_.size()); }

  // Returns roughly how much the tables have grown since the last call, for the cache to count.
  size_t take_new_bytes() { return std::exchange(bytes_, 0); }

 private:
  std::span<const double> top_ranks(Position item, int count);
  void compute_top_ranks(const Mallows& model, Position item, int count);
  double compute_before(Position a, Position b);
  std::span<const double> at_end(std::vector<double>& table, bool is_top);
  void follow_item(const Rim& model, Position item);

  Distribution model_;
  std::unique_ptr<CompositeMarginals> composite_;  // unless the model inserts items
  bool knows_pairs_ = true;
  bool knows_ranks_ = true;
  size_t bytes_ = 40 * static_cast<size_t>(model_.size());  // counts the small tables in advance
  std::vector<Metered<double>> ranks_;  // for each item, from the top, as far as was needed
  std::vector<double> first_;
  std::vector<double> last_;

  // These are for Mallows.
  std::vector<double> by_distance_;  // before(a, b) is at size + b - a
  std::optional<MallowsTables> mallows_tables_;
  std::vector<double> undrawn_;  // scratch space of compute_top_ranks()

  // These are for a RIM. The first two are laid out like its rows. For each step and place, they
  // hold the probability that the step's slot is at most that place, and that it is greater.
  Metered<double> at_or_above_;
  Metered<double> below_;
  // For each item and each later item: the probability that the later one is ranked before it, and
  // the probability that it is not.
  std::vector<Metered<std::pair<double, double>>> pairs_;
};

}  // namespace rimppd
