#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/model/abilities.h"
#include "core/model/ranking.h"
#include "core/support/limits.h"
#include "core/support/random.h"

namespace rimppd {

// The repeated insertion model (Doignon, Pekec and Regenwetter 2004). Step i inserts the item at
// position i into the ranking of the earlier items, at one of the slots 0 to i. Slot 0 is the top.
// Row i holds the probabilities of those slots, and the steps are independent. distribution.h
// explains the members.
struct Rim {
  static constexpr const char* kName = "rim";
  static constexpr Abilities kAbilities{.inserts_items = true};
  static constexpr size_t kMostItems = kMaxRimItems;
  static constexpr size_t row_start(size_t step) { return step * (step + 1) / 2; }
  static size_t parameter_count(size_t items) { return row_start(items); }
  static void normalise(std::span<const std::string> items, std::vector<double>& rows);
  static Rim of(int size, const Parameters& rows) { return {size, rows}; }

  std::span<const double> parameters() const { return std::span(*rows).first(row_start(size)); }
  bool has_one_ranking() const { return false; }
  double log_probability(const Ranking& complete) const;
  Ranking draw(Random& random) const;
  Rim with_uniform_choices() const;

  // Returns the probabilities of the slots of one step. row() returns a copy of them.
  std::span<const double> slots(int step) const {
    return std::span(*rows).subspan(row_start(step), step + 1);
  }
  std::vector<double> row(int step) const { return {slots(step).begin(), slots(step).end()}; }
  bool allows_slot(int step, int slot) const { return slots(step)[slot] > 0; }

  int size;
  Parameters rows;  // end to end; a model that was cut short keeps the rows beyond `size`
};

// Returns the insertion rows of a generalised Mallows model (Fligner and Verducci 1986), in which
// each step has its own phi. The first item has only one slot, so its phi may be left out.
std::vector<double> generalized_mallows_rows(size_t items, std::span<const double> phis);

}  // namespace rimppd
