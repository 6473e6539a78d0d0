// Fits one step of an insertion model: the *row* of probabilities of that step's slots.
//
// A list shows the slot that a listed item took. For an unlisted item it shows only the least slot
// that the item can have taken, so that slot is *censored*, as a lifetime is in survival analysis.
#pragma once

#include "core/fit/em/mixture.h"

namespace rimppd {

// What one list shows of one step: twice the slot, plus 1 if the slot is censored. It is a small
// integer so that it can index a table, and so that loops over many lists vectorise.
using SlotCode = int16_t;
constexpr SlotCode slot_code(int slot, bool is_censored) {
  return static_cast<SlotCode>(2 * slot + static_cast<int>(is_censored));
}

// The number of people with each slot code, for one step.
class SlotCounts {
 public:
  // List i has codes[i], and stands for scale * weights[i] people.
  SlotCounts(std::span<const SlotCode> codes, std::span<const double> weights, int slots,
             double scale = 1);

  // Returns the family's likeliest row, under a weak prior. The family is kRim, which allows any
  // row, or kGeneralizedMallows, in which a row is geometric with a phi of its own.
  std::vector<double> best_row(Family family) const;
  // Returns the log-likelihood of the counts under that row. For generalised Mallows it includes
  // the prior's term.
  double best_log_likelihood(Family family) const;

 private:
  int slots() const { return static_cast<int>(counts_.size() / 2); }
  double exact(int slot) const { return counts_[slot_code(slot, false)]; }
  double censored(int slot) const { return counts_[slot_code(slot, true)]; }
  std::vector<double> kaplan_meier_row() const;
  std::pair<double, double> best_phi(double precision) const;

  std::vector<double> counts_;  // by slot code
};

// Returns the log-likelihood of each slot code under a row. A censored slot has the probability of
// that slot and all the later ones.
std::vector<double> slot_code_log_likelihoods(std::span<const double> row);

}  // namespace rimppd
