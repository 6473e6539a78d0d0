#pragma once

#include <string>
#include <vector>

#include "core/fit/sample/tiers.h"
#include "core/stored/observation.h"
#include "core/support/sequence_table.h"

namespace rimppd {

// Distinct observations with their weights. The order of both items and observations follows from
// the data alone: not from the order of the rows nor, except to break ties, from the items' names.
struct Sample {
  std::vector<std::string> names;
  std::vector<Tiers> rankings;
  std::vector<double> weights;  // they add up to 1
  double size =
      0;  // how many people they stand for: the rows, or their total weight if that is more

  int item_count() const { return static_cast<int>(names.size()); }
  bool has_subsets() const;
  // Whether each observation lists some first items in order, and has the others below them.
  bool has_only_lists() const;
  // Up to so many observations that stand for all, which is enough to start a fit from.
  Sample thinned(size_t most) const;
};

class SampleBuilder {
 public:
  explicit SampleBuilder(size_t memory_limit) : memory_limit_(memory_limit) {}

  // The weight must be positive. An observation that is not made of tiers counts as its duels,
  // each by itself.
  void add(const Ballot& ballot, double weight);
  void add(const Observation& observation, double weight);

  bool is_empty() const { return counts_.empty(); }
  size_t bytes() const { return names_.bytes() + rows_.bytes() + counts_.size() * sizeof(double); }
  Sample build() const;

 private:
  Position declare(std::string_view name);

  size_t memory_limit_;
  SequenceTable<char> names_;
  SequenceTable<uint16_t> rows_;  // the weight, the meaning of unlisted, the items and the tiers
  std::vector<double> counts_;
  std::vector<uint64_t> last_row_with_item_;
  uint64_t row_count_ = 0;
  std::vector<uint16_t> key_;
};

}  // namespace rimppd
