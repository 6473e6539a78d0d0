// A prior on all the scores would keep them finite, but would also shrink those that the data do
// determine. So a prior goes only on what has no finite maximum. win_graph.h defines groups.
//
// 1. Maximise within the groups, with no prior, as if they were infinitely far apart. This fixes
//    the coefficients, and the differences of scores within each group. Usually there is one
//    group, and this is all.
// 2. If features separate, step 1 runs off along one direction. Fit the parameters that moved along
//    it again, with a prior on each of those features. The others keep the values that they had
//    converged to.
// 3. Shift each group as a whole to suit the contests between groups, with a prior on the shifts.
#include "core/scores/solution.h"

#include "core/support/limits.h"

namespace rimppd {
namespace {

// The least standard deviation of a prior, in utilities. It is a judgement: odds of 20 to 1.
constexpr double kVagueDeviation = 3;

std::vector<double> feature_scales(const Contests& contests) {
  std::vector<double> squares(contests.feature_count);
  if (squares.empty()) return squares;
  std::vector<double> weights(squares.size());
  ContestLikelihood likelihood(contests);
  contests.for_each([&](const Contest& contest) {
    likelihood.read(contest);
    for (size_t i = 0; i < likelihood.parameters().size(); i++) {
      if (likelihood.parameters()[i] < contests.item_count) continue;
      const size_t feature = likelihood.parameters()[i] - contests.item_count;
      const double spread = likelihood.feature_spread(i);
      squares[feature] += contest.weight * spread * spread;
      if (spread > 0) weights[feature] += contest.weight;
    }
  });
  std::vector<double> scales(squares.size());
  for (size_t feature = 0; feature < scales.size(); feature++) {
    if (weights[feature] == 0) continue;
    scales[feature] = std::sqrt(squares[feature] / weights[feature]);
    if (scales[feature] >= 1 / kMaxMagnitude) continue;
    throw Error(Cause::kInvalidValue, "the values of a feature typically differ by less than 1e-50",
                "Multiply it by a large number.");
  }
  return scales;
}

void centre(std::vector<double>& values, const Ranking& items) {
  double sum = 0;
  for (const Position item : items) sum += values[item];
  for (const Position item : items) values[item] -= sum / static_cast<double>(items.size());
}

}  // namespace

double vague_variance(std::span<const double> scores) {
  double largest = 0;
  for (const double score : scores) largest = std::max(largest, score * score);
  return kVagueDeviation * kVagueDeviation + largest;
}

Solution::Solution(const Contests& contests)
    : graph(contests),
      values(contests.parameter_count()),
      separates(contests.feature_count),
      within(Unknowns::one_each(values.size())) {
  solve_within_groups(graph.within_groups(contests));
  for (size_t group = 0; group < graph.group_count(); group++)
    centre(values, graph.items_in(group));
  if (graph.group_count() > 1) place_groups(graph.across_groups(contests));
}

void Solution::solve_within_groups(const Contests& contests) {
  scales = feature_scales(contests);
  // Only differences within a group matter, so one score is held. That of the busiest item loses
  // the fewest digits.
  for (size_t group = 0; group < graph.group_count(); group++) {
    const auto weight_of = [&](Position item) { return graph.weight_of(item); };
    within.is_held[std::ranges::max(graph.items_in(group), {}, weight_of)] = true;
  }
  const Ascent ascent = maximise(contests, within, values, true);
  is_aliased.assign(within.is_held.begin() + static_cast<int>(contests.item_count),
                    within.is_held.end());
  has_converged = ascent.end != Ascent::End::kGaveUp;
  if (ascent.end == Ascent::End::kSeparated) restrain_separation(contests, ascent);
}

void Solution::restrain_separation(const Contests& contests, const Ascent& ascent) {
  // A purely separating step sets no contest back. So the setback is about the size of what the
  // other parameters still moved, and only a much larger move counts. The factors are judgements.
  const double noise = std::max(100 * ascent.movement.setback, 1e-6 * ascent.movement.largest);
  Unknowns moving = within;
  for (size_t parameter = 0; parameter < values.size(); parameter++) {
    const bool is_feature = parameter >= contests.item_count;
    const double scale = is_feature ? scales[parameter - contests.item_count] : 1;
    moving.is_held[parameter] = std::abs(ascent.step[parameter]) * scale <= noise;
    if (moving.is_held[parameter]) continue;
    values[parameter] = 0;
    if (!is_feature) continue;
    separates[parameter - contests.item_count] = true;
    within.precisions[parameter] = std::pow(scale / kVagueDeviation, 2);
  }
  moving.precisions = within.precisions;
  // If no feature moved, the run ended for some other reason.
  has_converged = maximise(contests, moving, values).end == Ascent::End::kConverged &&
                  std::ranges::any_of(separates, std::identity());
}

void Solution::place_groups(const Contests& contests) {
  // There is a column for each group, and a last one, which is held, for all the features.
  const size_t groups = graph.group_count();
  const std::span<double> scores = std::span(values).first(contests.item_count);
  across = {std::vector<int>(values.size(), static_cast<int>(groups)),
            std::vector<bool>(groups + 1),
            std::vector<double>(groups + 1, 1 / vague_variance(scores))};
  across.is_held[groups] = true;
  for (size_t item = 0; item < scores.size(); item++) across.column_of[item] = graph.group_of(item);
  has_converged &= maximise(contests, across, values).end == Ascent::End::kConverged;
  centre(values, identity_ranking(static_cast<int>(contests.item_count)));
}

}  // namespace rimppd
