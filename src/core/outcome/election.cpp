#include "core/outcome/election.h"

#include <cmath>

#include "core/intervals/stopping.h"
#include "core/marginals/marginal_estimator.h"
#include "core/outcome/counts.h"
#include "core/support/attempt.h"
#include "core/support/exact_sum.h"

namespace rimppd {
namespace {

// An election may sample for as long as so many requests may.
constexpr double kRequestsPerElection = 6;

// What one ballot gives each item, on average.
std::vector<MeanWithVariance> mean_points(MarginalEstimator& ballot, int size, const Rule& rule) {
  // Borda and veto take points off a maximum, which needs fewer of the model's tables.
  const bool is_borda = rule.kind == Rule::Kind::kBorda;
  const bool is_veto = rule.kind == Rule::Kind::kVeto;
  std::vector<double> points = rule.points_by_place(size);
  for (double& worth : points) worth = is_veto ? 1 - worth : worth;
  while (!points.empty() && points.back() == 0) points.pop_back();
  std::vector<MeanWithVariance> means;
  means.reserve(size);
  for (int item = 0; item < size; item++) {
    means.push_back(is_borda ? ballot.mean_rank(item) : ballot.mean_points(item, points));
    if (is_borda || is_veto) means.back().value = (is_borda ? size : 1) - means.back().value;
  }
  return means;
}

// Blocs whose models must be sampled divide one number of draws among them, by their voters.
std::vector<Estimate> expected_scores(const Electorate& electorate, const Rule& rule,
                                      const Settings& settings) {
  std::vector<ExactSum> sums(electorate.size());
  std::vector<MeanWithVariance> totals(electorate.size());
  Random seeds(hash_mix(settings.seed, electorate.digest));
  for (const Bloc& bloc : electorate.blocs) {
    poll_for_cancel();
    const auto voters = static_cast<double>(bloc.voters);
    MarginalEstimator ballot(bloc.model(), seeds.bits(),
                             MarginalEstimator::draws_for(settings.sampling_error) *
                                 electorate.size() * voters / electorate.voters);
    const std::vector<MeanWithVariance> means = mean_points(ballot, bloc.size(), rule);
    for (size_t item = 0; item < means.size(); item++) {
      sums[bloc.candidates[item]].add(voters * means[item].value);
      totals[bloc.candidates[item]].add(means[item], voters);
    }
  }
  std::vector<Estimate> scores;
  scores.reserve(sums.size());
  for (size_t i = 0; i < sums.size(); i++) {
    totals[i].value = sums[i].value();  // without rounding, so that equal scores tie
    scores.push_back(totals[i].estimate());
  }
  return scores;
}

// By Hoeffding's inequality, a candidate who expects `gap` points less than the leader catches up
// with a probability of at most exp(-gap^2 / (2 voters range^2)), where a ballot's points span the
// range. Nothing if that leaves the election open.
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
    upset += wins[rival].high = std::exp(-std::pow(gap / range, 2) / (2 * electorate.voters));
  }
  wins[leader] = {1, 1 - upset, 1};
  return upset <= tolerance ? std::optional(wins) : std::nullopt;
}

std::vector<Answer> simulate(const Electorate& electorate, const Rule& rule,
                             const Settings& settings) {
  const std::unique_ptr<Count> count = count_for(electorate, rule);
  Random streams(hash_mix(electorate.digest, settings.seed));
  Effort effort(kRequestsPerElection * sampling_work_limit(settings));
  std::vector<double> wins(electorate.size());
  std::vector<Answer> answers;
  const auto is_wide = [&](const Answer& answer) {
    return std::max(answer.high - answer.probability, answer.probability - answer.low) >
           settings.sampling_error;
  };
  attempt([&] {
    for (int64_t worlds = kLanes; answers.empty() || std::ranges::any_of(answers, is_wide);
         worlds += kLanes) {
      count->add_wins(Random(streams.bits()), effort, wins);
      effort.spend(200 * wins.size());
      answers.clear();
      const auto all = static_cast<double>(worlds);
      // Shared wins vary less than whole ones, so the binomial interval holds for them too.
      for (const double won : wins) {
        const Interval interval{won < 0.5 ? 0 : binomial_interval(won, all).low,
                                won > all - 0.5 ? 1 : binomial_interval(won, all).high};
        answers.push_back(estimated(won / all, interval, {}, Solver::kRejection));
      }
    }
    return true;
  });
  if (!answers.empty()) return answers;
  if (effort.left() >= 0) throw_memory_limit("the election");
  throw Error(
      Cause::kLimitExceeded,
      "an election of " + number_text(electorate.voters) +
          " voters is too large to simulate under this rule",
      "Plurality and veto take any number of voters, and so does every rule with up to 8 items.");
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
  std::vector<CandidateResult> standings;
  standings.reserve(wins->size());
  for (int i = 0; i < electorate.size(); i++) {
    standings.push_back({electorate.names[i],
                         rule.has_scores() ? std::optional(scores[i]) : std::nullopt, (*wins)[i]});
  }
  std::ranges::stable_sort(standings, std::greater(), [](const CandidateResult& standing) {
    return std::pair(standing.win.probability, standing.expected_score.value_or(Estimate{}).value);
  });
  return standings;
}

}  // namespace rimppd
