// An item's best rank is 1 plus the number of items that are surely better, and its worst follows
// from those that are surely worse. "Surely" is a test of each pair, with that difference's own
// error. So one vague item costs the others at most one rank.
//
// Write alpha for 1 - level. The hardest case is n items that are all but equal, so that every
// claim is luck. Two-sided tests at alpha then rule out about alpha * n of an item's n ranks. Its
// true rank is equally likely to be any, so it is missed with the chance alpha, as it should be.
// The tests adapt in two ways:
// - If the items as a whole may be equal, alpha is divided by the number of rivals (Bonferroni).
//   Such data then seldom give any order at all. This is Fisher's protected test.
// - If many of the close pairs do differ, luck has fewer pairs to work on. So alpha is divided by
//   the share of the close pairs that look equal (Storey, 2002). The tests' level stays within
//   2 * alpha, which still keeps the chance of a wrong order in any one pair below alpha.
// The level thus holds on average over the items, not for all of them at once.
#include "core/scores/rank_intervals.h"

#include "core/numerics/quantile.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

// Returns, as a lower triangle, how many deviations each item is ahead of each other. A pair has
// NaN if no chain of wins leads down from its leader, since only a prior then says who is ahead.
Metered<float> leads_of(const ScoreFit& fit, const ErrorBars& bars) {
  constexpr double kCertainLead = 1e6;  // It keeps the sums of squares finite.
  Metered<float> leads(triangle_index(fit.items.size(), 0), NAN);
  for (size_t a = 0; a < fit.items.size(); a++) {
    poll_for_cancel();
    for (size_t b = 0; b < a; b++) {
      const double ahead = fit.values[a] - fit.values[b];
      if (!(ahead > 0 ? fit.has_chain(a, b) : fit.has_chain(b, a))) continue;
      const double lead = std::abs(ahead) <= kEqualScores
                              ? 0
                              : ahead / bars.deviation(variances_of_difference(fit, a, b));
      leads[triangle_index(a, b)] =
          static_cast<float>(std::clamp(lead, -kCertainLead, kCertainLead));
    }
  }
  return leads;
}

// Returns the lead that counts as sure.
double sure_lead(std::span<const float> leads, size_t items, double level) {
  constexpr double kCloseLead = 3;        // a judgement
  constexpr double kMedianLead = 0.6745;  // Half of all equal pairs have a smaller one.
  double pairs = 0;
  double squares = 0;
  double close = 0;
  double below_median = 0;
  for (const double lead : leads) {
    if (std::isnan(lead)) continue;
    pairs++;
    squares += lead * lead;
    close += std::abs(lead) < kCloseLead ? 1 : 0;
    below_median += std::abs(lead) < kMedianLead ? 1 : 0;
  }
  // Among equal items with equal errors, the mean square times n - 1 is chi-squared.
  const double rivals = std::max(static_cast<double>(items) - 1, 1.0);
  if (squares * rivals <= pairs * chi_squared_quantile(1 - level, rivals))
    return normal_quantile((1 - level) / rivals);
  const double equal_share = std::clamp(2 * below_median / std::max(close, 1.0), 0.5, 1.0);
  return normal_quantile(std::min((1 - level) / equal_share, 1.0));
}

}  // namespace

std::vector<RankInterval> rank_intervals(const ScoreFit& fit, const ErrorBars& bars, double level) {
  const size_t size = fit.items.size();
  const Metered<float> leads = leads_of(fit, bars);
  const double sure = sure_lead(leads, size, level);
  std::vector<RankInterval> intervals(size, {1, static_cast<int>(size)});
  for (size_t a = 0; a < size; a++) {
    for (size_t b = 0; b < a; b++) {
      const double lead = leads[triangle_index(a, b)];
      if (!(std::abs(lead) > sure)) continue;
      intervals[lead > 0 ? a : b].worst--;
      intervals[lead > 0 ? b : a].best++;
    }
  }
  return intervals;
}

}  // namespace rimppd
