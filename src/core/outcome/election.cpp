// The probability that each candidate wins an election, in which every voter draws a ballot
// independently from their model.
//
// 1. Under a rule that gives points, each candidate's expected score is a sum over the voters, by
//    the linearity of expectation. It needs only the marginal probabilities of the ranks.
// 2. If one candidate leads by so much that Hoeffding's inequality (1963) all but rules out an
//    upset, the win probabilities are certified without a draw. Large elections often end here.
// 3. Otherwise whole elections are simulated (counts.cpp), and a candidate's win probability is
//    estimated as the fraction of them that it wins.
#include "core/outcome/election.h"

#include <cmath>

#include "core/intervals/stopping.h"
#include "core/marginals/marginal_estimator.h"
#include "core/outcome/counts.h"
#include "core/support/attempt.h"
#include "core/support/exact_sum.h"

namespace rimppd {
namespace {

// An election may do the sampling work of this many requests. That is a judgement.
constexpr double kRequestsPerElection = 6;

// Returns the expected points that one ballot gives each of its `size` items, with the variance of
// that number if it had to be sampled.
//
// The fewer ranks are asked about, the more models can answer exactly, and the less it costs. So
// Borda's points are computed as size - mean rank, veto's as 1 - P(last), and trailing places
// without points are left out.
std::vector<MeanWithVariance> mean_points(MarginalEstimator& marginals, int size,
                                          const Rule& rule) {
  const bool is_borda = rule.kind == Rule::Kind::kBorda;
  const bool is_veto = rule.kind == Rule::Kind::kVeto;
  std::vector<double> points = rule.points_by_place(size);
  for (double& value : points) value = is_veto ? 1 - value : value;
  while (!points.empty() && points.back() == 0) points.pop_back();
  std::vector<MeanWithVariance> means(size);
  for (int item = 0; item < size; item++) {
    means[item] = is_borda ? marginals.mean_rank(item) : marginals.mean_points(item, points);
    if (is_borda || is_veto) means[item].value = (is_borda ? size : 1) - means[item].value;
  }
  return means;
}

// Returns each candidate's expected score. A bloc whose marginals are not exact is sampled. The
// election has one total of draws for that, of which a bloc gets its share of the voters.
std::vector<Estimate> expected_scores(const Electorate& electorate, const Rule& rule,
                                      const Settings& settings) {
  std::vector<ExactSum> sums(electorate.size());
  std::vector<MeanWithVariance> totals(electorate.size());
  Random seeds(hash_mix(settings.seed, electorate.digest));
  for (const Bloc& bloc : electorate.blocs) {
    poll_for_cancel();
    const auto voters = static_cast<double>(bloc.voters);
    const double draws = MarginalEstimator::draws_for(settings.sampling_error) * electorate.size() *
                         voters / electorate.voters;
    MarginalEstimator marginals(bloc.model(), seeds.bits(), draws);
    const std::vector<MeanWithVariance> means = mean_points(marginals, bloc.size(), rule);
    for (size_t item = 0; item < means.size(); item++) {
      sums[bloc.candidates[item]].add(voters * means[item].value);
      totals[bloc.candidates[item]].add(means[item], voters);
    }
  }
  std::vector<Estimate> scores(electorate.size());
  for (size_t i = 0; i < sums.size(); i++) {
    totals[i].value = sums[i].value();  // summed without rounding, so that equal scores tie
    scores[i] = totals[i].estimate();
  }
  return scores;
}

// Returns certified win probabilities if the leader in expected score loses with a probability of
// at most `tolerance`, and otherwise nothing.
//
// Let a ballot's points, with 0 for a candidate that it lacks, span `range`. The difference between
// two candidates' scores is then a sum of independent terms from -range to range, one for each
// voter. By Hoeffding's inequality, a rival who expects `gap` points fewer than the leader catches
// up with a probability of at most exp(-gap^2 / (2 voters range^2)). The union bound adds these up.
std::optional<std::vector<Answer>> foregone_conclusion(const Electorate& electorate,
                                                       const Rule& rule,
                                                       const std::vector<Estimate>& scores,
                                                       double tolerance) {
  if (!std::ranges::all_of(scores, &Estimate::is_certified)) return std::nullopt;
  const std::vector<double> points = rule.points_by_place(electorate.size());
  const double range =
      std::max(std::ranges::max(points), 0.0) - std::min(std::ranges::min(points), 0.0);
  const auto leader = std::ranges::max_element(scores, {}, &Estimate::value) - scores.begin();
  std::vector<Answer> wins(scores.size());
  double upset = 0;
  for (int rival = 0; rival < std::ssize(scores); rival++) {
    if (rival == leader) continue;
    const double gap = scores[leader].value - scores[rival].value;
    if (gap == 0) return std::nullopt;
    wins[rival].high = std::exp(-std::pow(gap / range, 2) / (2 * electorate.voters));
    upset += wins[rival].high;
  }
  wins[leader] = {.probability = 1, .low = 1 - upset, .high = 1};
  return upset <= tolerance ? std::optional(wins) : std::nullopt;
}

// Estimates a win probability from `won` wins in `worlds` worlds. Wins that are split in a tie vary
// less than whole ones, so the binomial interval holds for them too. Its continuity correction
// moves `won` by a half, so within a half of either end, the interval reaches that end.
Answer estimate_win(double won, double worlds) {
  const Interval interval{won < 0.5 ? 0 : binomial_interval(won, worlds).low,
                          won > worlds - 0.5 ? 1 : binomial_interval(won, worlds).high};
  return estimated(won / worlds, interval, {}, Solver::kRejection);
}

// Simulates kLanes worlds at a time, until every interval is narrow enough. If work or memory runs
// out first, the estimates from the batches that were completed stand. It throws if there are none.
std::vector<Answer> simulate(const Electorate& electorate, const Rule& rule,
                             const Settings& settings) {
  constexpr size_t kWorkPerEstimate = 200;
  const std::unique_ptr<VoteCounter> counter = counter_for(electorate, rule);
  Random streams(hash_mix(electorate.digest, settings.seed));
  Effort effort(kRequestsPerElection * sampling_work_limit(settings));
  std::vector<double> wins(electorate.size());
  std::vector<Answer> answers;
  const auto is_wide = [&](const Answer& answer) {
    return answer.estimate().absolute_error() > settings.sampling_error;
  };
  attempt([&] {
    for (int64_t worlds = kLanes; answers.empty() || std::ranges::any_of(answers, is_wide);
         worlds += kLanes) {
      counter->add_wins(Random(streams.bits()), effort, wins);
      effort.spend(kWorkPerEstimate * wins.size());
      answers.clear();
      for (const double won : wins)
        answers.push_back(estimate_win(won, static_cast<double>(worlds)));
    }
    return true;
  });
  if (!answers.empty()) return answers;
  // The first batch failed. If it did so with work to spare, it ran out of memory.
  if (effort.left() >= 0) throw_memory_limit("the election");
  throw Error(Cause::kLimitExceeded,
              "an election of " + number_text(electorate.voters) +
                  " voters is too large to simulate under this rule",
              "Every rule takes any number of voters with up to 8 items. With more, plurality and "
              "veto do for most models.");
}

}  // namespace

std::vector<CandidateResult> elect(const Electorate& electorate, const Rule& rule,
                                   const Settings& settings) {
  const MemoryCeiling ceiling(settings.memory_limit);
  std::vector<Estimate> scores;
  std::optional<std::vector<Answer>> wins;
  if (rule.has_scores()) {
    scores = expected_scores(electorate, rule, settings);
    wins = foregone_conclusion(electorate, rule, scores, settings.exact_tolerance);
  }
  if (!wins) wins = simulate(electorate, rule, settings);
  std::vector<CandidateResult> results;
  results.reserve(wins->size());
  for (int i = 0; i < electorate.size(); i++) {
    results.push_back({electorate.names[i],
                       rule.has_scores() ? std::optional(scores[i]) : std::nullopt, (*wins)[i]});
  }
  std::ranges::stable_sort(results, std::greater(), [](const CandidateResult& result) {
    return std::pair(result.win.probability, result.expected_score.value_or(Estimate{}).value);
  });
  return results;
}

}  // namespace rimppd
