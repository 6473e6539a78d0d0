#pragma once

#include "core/model/mallows.h"

namespace rimppd {

// The model of Luce (1959) and Plackett (1975). A ranking is drawn from the top, and each remaining
// item comes next in proportion to its worth. distribution.h explains the members.
struct PlackettLuce {
  static constexpr const char* kName = "plackett_luce";
  static constexpr Abilities kAbilities{.has_worths = true};
  static constexpr size_t kMostItems = kMaxItems;
  static size_t parameter_count(size_t items) { return items; }
  static void normalise(std::span<const std::string> items, std::vector<double>& worths);
  static PlackettLuce of(int size, const Parameters& worths) { return {size, worths}; }

  std::span<const double> parameters() const { return *worths; }
  bool has_one_ranking() const { return false; }
  double log_probability(const Ranking& complete) const {
    return log_prefix_probability(complete, 0);
  }
  Mallows with_uniform_choices() const { return {size, 1}; }

  // Returns the log probability that a ranking starts with `prefix`, if the worths of all the other
  // items add up to `other_worth`.
  double log_prefix_probability(const Ranking& prefix, double other_worth) const;

  // Returns the model of the order of just these items, which does not depend on the others.
  PlackettLuce among(const Ranking& items) const;

  int size;
  Parameters worths;  // positive
};

}  // namespace rimppd
