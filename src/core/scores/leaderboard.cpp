// An item's best rank is 1 plus the number of items that are surely better, and its worst follows
// from those that are surely worse. "Surely" is a test of each difference, with that difference's
// own error, so one vague item costs the others at most one rank.
//
// With many rivals, some tests would succeed by chance. So each item's tests go through the
// Benjamini-Hochberg procedure (1995). If all the items are equal, that makes any false claim no
// likelier than 1 - level. Otherwise a false claim harms only if it outweighs the true ones that
// were missed, and the tests of coverage show that this is rare.
#include "core/scores/leaderboard.h"

#include "core/numerics/quantile.h"
#include "core/scores/chance_best.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

// Scores that are equal in truth can differ by this much through rounding.
constexpr double kEqualScores = 1e-9;

// The tests of one item against its rivals. A test's *demand* is how many must succeed in all for
// the procedure to accept it: the least k for which its p-value is at most k / rivals * (1 -
// level). A demand is negative if the rival is the better one, and 0 if the test cannot succeed.
using Demands = std::span<const int16_t>;

Metered<int16_t> demands_of(const ScoreFit& fit, const ErrorBars& bars, double level) {
  const size_t size = fit.items.size();
  const auto rivals = static_cast<double>(size) - 1;
  const double surest = normal_quantile((1 - level) / std::max(rivals, 1.0));
  Metered<int16_t> demands(size * size);
  for (size_t a = 0; a < size; a++) {
    poll_for_cancel();
    for (size_t b = 0; b < a; b++) {
      const double lead = fit.values[a] - fit.values[b];
      // Without a chain of wins, only the prior says that the leader is ahead.
      if (std::abs(lead) <= kEqualScores || !(lead > 0 ? fit.has_chain(a, b) : fit.has_chain(b, a)))
        continue;
      const double z = std::abs(lead) / bars.deviation(variances_of_difference(fit, a, b));
      const double demand = z > surest ? 1 : std::ceil(normal_tails(z) * rivals / (1 - level));
      if (!(demand <= rivals)) continue;
      demands[a * size + b] = static_cast<int16_t>(lead > 0 ? demand : -demand);
      demands[b * size + a] = static_cast<int16_t>(-demands[a * size + b]);
    }
  }
  return demands;
}

void set_rank_interval(Demands demands, Standing& standing) {
  const int size = static_cast<int>(demands.size());
  std::vector<int> better(size);  // by demand
  std::vector<int> worse(size);
  for (const int16_t demand : demands) (demand < 0 ? better : worse)[std::abs(demand)]++;
  standing.best_rank = 1;
  standing.worst_rank = size;
  // Accept the tests up to the largest k that at least k of them are content with.
  for (int k = 1, above = 0, below = 0; k < size; k++) {
    above += better[k];
    below += worse[k];
    if (above + below < k) continue;
    standing.best_rank = 1 + above;
    standing.worst_rank = size - below;
  }
}

std::vector<Standing> scores_of(const ScoreFit& fit, const ErrorBars& bars,
                                std::optional<std::string_view> reference) {
  const size_t zero = std::ranges::find(fit.items, reference.value_or("")) - fit.items.begin();
  if (reference && zero == fit.items.size()) {
    throw Error(Cause::kInvalidValue,
                "the reference " + quoted_value(*reference) + " is not an item of the fit");
  }
  std::vector<Standing> standings;
  standings.reserve(fit.items.size());
  for (size_t item = 0; item < fit.items.size(); item++) {
    const double score = fit.values[item] - (reference ? fit.values[zero] : 0);
    const Variances variances =
        reference ? variances_of_difference(fit, item, zero) : variances_of(fit, item);
    standings.push_back({item, bars.around(score, variances)});
  }
  return standings;
}

void sort_by_rank(const ScoreFit& fit, std::vector<Standing>& standings) {
  const auto score_of = [&](const Standing& standing) { return fit.values[standing.item]; };
  std::ranges::sort(standings, std::greater(), score_of);
  for (size_t i = 0; i < standings.size(); i++) {
    const bool ties = i > 0 && score_of(standings[i - 1]) - score_of(standings[i]) <= kEqualScores;
    standings[i].rank = ties ? standings[i - 1].rank : static_cast<int>(i) + 1;
  }
  std::ranges::sort(standings, {},
                    [](const Standing& each) { return std::pair(each.rank, each.item); });
}

}  // namespace

std::vector<Standing> leaderboard(const ScoreFit& fit, double level,
                                  std::optional<std::string_view> reference,
                                  const Settings& settings) {
  if (fit.items.empty()) {
    throw Error(Cause::kInvalidValue, "a fit of features alone has no leaderboard",
                "Read it with coefficients, or give the items scores with fit_scores.");
  }
  const ErrorBars bars(fit, level);
  std::vector<Standing> standings = scores_of(fit, bars, reference);
  const Metered<int16_t> demands = demands_of(fit, bars, level);
  const std::vector<Estimate> chances = chances_of_being_best(fit, settings);
  const size_t size = standings.size();
  for (Standing& standing : standings) {
    set_rank_interval(Demands(demands).subspan(standing.item * size, size), standing);
    standing.chance_best = chances[standing.item];
  }
  sort_by_rank(fit, standings);
  return standings;
}

}  // namespace rimppd
