#include "core/fit/insertion/slot_counts.h"

#include <cmath>

#include "core/support/bisect.h"

namespace rimppd {
namespace {

// For each slot of a RIM, and for the whole row of a generalised Mallows model.
constexpr double kPriorCount = 0.5;

}  // namespace

// The product-limit estimate: of those who are known to reach a slot, the share that takes it.
std::vector<double> SlotCounts::free_row() const {
  std::vector<double> row(slots());
  std::vector<double> passing(slots());
  double later = 0;
  for (int slot = slots() - 1; slot >= 0; slot--) {
    const double here = counts_[cell(slot, false)] + kPriorCount;
    row[slot] = here / (here + later);
    passing[slot] = later / (here + later);
    later += here + counts_[cell(slot, true)];
  }
  double reaching = 1;
  for (int slot = 0; slot < slots(); slot++) {
    row[slot] *= reaching;
    reaching *= passing[slot];
  }
  return row;
}

// With n slots and Z(k) = 1 + phi + ... + phi^(k-1), slot s has the probability phi^(n-1-s) / Z(n),
// and a slot from s on has Z(n - s) / Z(n).
std::pair<double, double> SlotCounts::best_phi(double precision) const {
  double jumps = kPriorCount * (slots() - 1) / 2;
  double people = kPriorCount;
  for (int slot = 0; slot < slots(); slot++) {
    jumps += counts_[cell(slot, false)] * (slots() - 1 - slot);
    people += counts_[cell(slot, false)] + counts_[cell(slot, true)];
  }
  const auto log_likelihood = [&](double phi) {
    double total = jumps * std::log(phi);
    double normaliser = 0;
    for (int slot = slots() - 1; slot >= 0; slot--) {
      normaliser = 1 + phi * normaliser;
      if (counts_[cell(slot, true)] > 0) total += counts_[cell(slot, true)] * std::log(normaliser);
    }
    return total - people * std::log(normaliser);
  };
  const double phi = golden_section_maximum(log_likelihood, precision);
  return {phi, log_likelihood(phi)};
}

std::vector<double> SlotCounts::row(Family family) const {
  if (family == Family::kRim) return free_row();
  return Mallows{slots(), best_phi(1e-6).first}.row(slots() - 1);
}

double SlotCounts::score(Family family) const {
  if (family != Family::kRim) return best_phi(1e-3).second;
  const std::vector<double> row = free_row();
  double total = 0;
  double tail = 0;
  for (int slot = slots() - 1; slot >= 0; slot--) {
    tail += row[slot];
    if (counts_[cell(slot, false)] > 0) total += counts_[cell(slot, false)] * std::log(row[slot]);
    if (counts_[cell(slot, true)] > 0) total += counts_[cell(slot, true)] * std::log(tail);
  }
  return total;
}

std::vector<double> SlotCounts::logs_of_cells(std::span<const double> row) {
  std::vector<double> logs(2 * row.size());
  double tail = 0;
  for (int slot = static_cast<int>(row.size()) - 1; slot >= 0; slot--) {
    const double here = std::max(row[slot], kNegligible);
    logs[cell(slot, false)] = std::log(here);
    logs[cell(slot, true)] = std::log(tail += here);
  }
  return logs;
}

}  // namespace rimppd
