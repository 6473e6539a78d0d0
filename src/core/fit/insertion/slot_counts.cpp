#include "core/fit/insertion/slot_counts.h"

#include <cmath>
#include <numeric>

#include "core/support/bisect.h"

namespace rimppd {
namespace {

// The prior adds this many imaginary people, so that no slot gets the probability 0. A RIM gets
// them in each slot, and a generalised Mallows model spread evenly over the row. It is a judgement:
// more would pull the rows of a small sample towards uniform.
constexpr double kPriorCount = 0.5;

}  // namespace

SlotCounts::SlotCounts(std::span<const SlotCode> codes, std::span<const double> weights, int slots,
                       double scale)
    : counts_(slot_code(slots, false)) {
  // Most lists have the same code, and additions to one number would wait for each other. So each
  // code has several partial sums.
  constexpr size_t kWays = 8;
  std::vector<std::array<double, kWays>> sums(counts_.size());
  for (size_t i = 0; i < codes.size(); i++) sums[codes[i]][i % kWays] += weights[i];
  for (size_t code = 0; code < sums.size(); code++)
    counts_[code] = scale * std::accumulate(sums[code].begin(), sums[code].end(), 0.0);
}

// Returns the product-limit estimate (Kaplan and Meier, 1958), which maximises the likelihood of
// censored data. A slot's hazard is the share that takes it, among the people who are known either
// to take it or to take a later one. Its probability is its hazard, times the probability of
// passing over all the earlier slots.
std::vector<double> SlotCounts::kaplan_meier_row() const {
  std::vector<double> row(slots());
  std::vector<double> passing(slots());
  double later = 0;  // the people who are known to take a later slot
  for (int slot = slots() - 1; slot >= 0; slot--) {
    const double here = exact(slot) + kPriorCount;
    row[slot] = here / (here + later);
    passing[slot] = later / (here + later);
    later += here + censored(slot);
  }
  double reaching = 1;
  for (int slot = 0; slot < slots(); slot++) {
    row[slot] *= reaching;
    reaching *= passing[slot];
  }
  return row;
}

// Returns the likeliest phi of a geometric row, and its log-likelihood. With n slots and
// Z(k) = 1 + phi + ... + phi^(k-1), slot s has the probability phi^(n-1-s) / Z(n), and "s or later"
// has Z(n - s) / Z(n). So the log-likelihood is
//   jumps * log phi  +  the sum of censored(s) * log Z(n - s)  -  people * log Z(n),
// where `jumps` adds up n - 1 - s over the exact slots.
std::pair<double, double> SlotCounts::best_phi(double precision) const {
  double jumps = kPriorCount * (slots() - 1) / 2;
  double people = kPriorCount;
  for (int slot = 0; slot < slots(); slot++) {
    jumps += exact(slot) * (slots() - 1 - slot);
    people += exact(slot) + censored(slot);
  }
  const auto log_likelihood = [&](double phi) {
    double total = jumps * std::log(phi);
    double normaliser = 0;  // Z(n - slot)
    for (int slot = slots() - 1; slot >= 0; slot--) {
      normaliser = 1 + phi * normaliser;
      if (censored(slot) > 0) total += censored(slot) * std::log(normaliser);
    }
    return total - people * std::log(normaliser);
  };
  const double phi = golden_section_maximum(log_likelihood, precision);
  return {phi, log_likelihood(phi)};
}

std::vector<double> SlotCounts::best_row(Family family) const {
  if (family == Family::kRim) return kaplan_meier_row();
  return Mallows{slots(), best_phi(1e-6).first}.row(slots() - 1);
}

// This only compares reference orders, and runs often, so a coarse phi is enough.
double SlotCounts::best_log_likelihood(Family family) const {
  if (family != Family::kRim) return best_phi(1e-3).second;
  const std::vector<double> row = kaplan_meier_row();
  double total = 0;
  double tail = 0;
  for (int slot = slots() - 1; slot >= 0; slot--) {
    tail += row[slot];
    if (exact(slot) > 0) total += exact(slot) * std::log(row[slot]);
    if (censored(slot) > 0) total += censored(slot) * std::log(tail);
  }
  return total;
}

std::vector<double> slot_code_log_likelihoods(std::span<const double> row) {
  std::vector<double> logs(2 * row.size());
  double tail = 0;
  for (int slot = static_cast<int>(row.size()) - 1; slot >= 0; slot--) {
    const double here = std::max(row[slot], kNegligible);
    logs[slot_code(slot, false)] = std::log(here);
    logs[slot_code(slot, true)] = std::log(tail += here);
  }
  return logs;
}

}  // namespace rimppd
