#pragma once

#include "core/fit/em/mixture.h"

namespace rimppd {

// What people say about one insertion step. A listed item shows its slot. An unlisted one shows
// only the least slot that it can have had.
class SlotCounts {
 public:
  static constexpr int cell(int slot, bool is_bound) {
    return 2 * slot + static_cast<int>(is_bound);
  }

  void reset(int slots) { counts_.assign(2 * static_cast<size_t>(slots), 0); }
  void add(int cell, double people) { counts_[cell] += people; }

  // The likeliest row of the family, with a little added to every count.
  std::vector<double> row(Family family) const;
  // The log-likelihood of the counts under that row.
  double score(Family family) const;

  // The log-likelihood of each cell.
  static std::vector<double> logs_of_cells(std::span<const double> row);

 private:
  int slots() const { return static_cast<int>(counts_.size() / 2); }
  std::vector<double> free_row() const;
  std::pair<double, double> best_phi(double precision) const;

  std::vector<double> counts_;
};

}  // namespace rimppd
