#pragma once

#include "core/model/mallows.h"

namespace rimppd {

// Each next item is drawn in proportion to its worth.
struct PlackettLuce {
  static constexpr const char* kName = "plackett_luce";
  static constexpr Abilities kAbilities{.has_worths = true};
  static constexpr size_t kMostItems = kMaxItems;
  static size_t parameter_count(size_t items) { return items; }
  static void normalise(std::span<const std::string> items, std::vector<double>& worths);
  static PlackettLuce of(int size, const Parameters& worths) { return {size, worths}; }

  std::span<const double> parameters() const { return *worths; }
  bool has_one_ranking() const { return false; }
  double log_probability(const Ranking& complete) const;
  Mallows with_even_odds() const { return {size, 1}; }

  // The order of some items does not depend on the others.
  PlackettLuce among(const Ranking& items) const;

  int size;
  Parameters worths;  // positive
};

}  // namespace rimppd
