#include "core/scores/leaderboard.h"

#include "core/scores/chance_best.h"

namespace rimppd {
namespace {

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
  const std::vector<RankInterval> ranks = rank_intervals(fit, bars, level);
  const std::vector<Estimate> chances = chances_of_being_best(fit, settings);
  for (Standing& standing : standings) {
    standing.ranks = ranks[standing.item];
    standing.chance_best = chances[standing.item];
  }
  sort_by_rank(fit, standings);
  return standings;
}

}  // namespace rimppd
