// The ballots that a fit learns from, and the builder that collects them from an aggregate's rows.
#pragma once

#include <string>
#include <vector>

#include "core/fit/sample/tiers.h"
#include "core/stored/observation.h"
#include "core/support/sequence_table.h"

namespace rimppd {

// Distinct ballots with their weights. The items are numbered in Borda order, best first, and the
// ballots are sorted. So a fit depends neither on the order of the rows nor, except to break ties,
// on the items' names. tiers.h defines "list" and "subset".
struct Sample {
  std::vector<std::string> names;  // of the items, by number
  std::vector<Tiers> ballots;
  std::vector<double> weights;  // the share of the people who cast each ballot; they add up to 1
  // The sample size, which weighs the data against a prior and sets standard errors.
  double people = 0;

  void add(Tiers ballot, double weight) {
    ballots.push_back(std::move(ballot));
    weights.push_back(weight);
  }

  int item_count() const { return static_cast<int>(names.size()); }
  bool has_subsets() const;
  bool has_only_lists() const;
  // Returns a subsample of at most `most` ballots, reweighted to stand for all of them.
  Sample thinned(size_t most) const;
};

// Counts equal rows as they arrive, so its memory grows only with the distinct ones.
class SampleBuilder {
 public:
  explicit SampleBuilder(size_t memory_limit) : memory_limit_(memory_limit) {}

  // The weight must be positive. An observation that does not fall into tiers is added as several
  // ballots, mostly pairs, as if different people had cast them.
  void add(const Ballot& ballot, double weight) { add_row(ballot, weight); }
  void add_observation(std::string_view stored, double weight);

  bool is_empty() const { return counts_.empty(); }
  size_t bytes() const {
    return names_.bytes() + rows_.bytes() + counts_.size() * sizeof(double) + seen_.bytes() +
           rows_of_seen_.bytes();
  }
  // The builder must not be empty.
  Sample build() const;

 private:
  // Returns the number of the ballot's row, or nothing if it ranks no item.
  std::optional<uint32_t> add_row(const Ballot& ballot, double weight);
  // Returns the item's provisional number, and registers the item if it is new.
  Position declare(std::string_view name);

  size_t memory_limit_;
  SequenceTable<char> names_;
  SequenceTable<uint16_t> rows_;              // the distinct rows, packed as sample.cpp describes
  std::vector<double> counts_;                // how often each of those came
  std::vector<uint64_t> last_row_with_item_;  // by item; it detects a repeat within a row
  uint64_t row_count_ = 0;
  std::vector<uint16_t> key_;  // scratch space for packing a row

  // Real ballots repeat a great deal, and parsing one costs far more than finding it. So the first
  // distinct observations are remembered, each followed by its weight, with the rows that it made.
  SequenceTable<char> seen_;
  SequenceTable<uint32_t> rows_of_seen_;
  std::string seen_key_;  // scratch space
};

}  // namespace rimppd
