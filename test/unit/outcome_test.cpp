#include <gtest/gtest.h>

#include <map>

#include "core/format/model_text.h"
#include "core/outcome/count_distribution.h"
#include "core/outcome/election.h"
#include "core/outcome/multinomial.h"
#include "test/unit/tolerances.h"

namespace rimppd::test {
namespace {

double binomial_mass(double n, double k, double p) {
  return std::exp(std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1) +
                  k * std::log(p) + (n - k) * std::log1p(-p));
}

TEST(CountDistribution, IsBinomialFarIntoTheTails) {
  std::vector<double> probabilities(20'000, 0.3);
  probabilities.insert(probabilities.end(), 7, 1);
  const CountDistribution counts = count_distribution(probabilities);
  ASSERT_NEAR(std::accumulate(counts.probabilities.begin(), counts.probabilities.end(), 0.0), 1,
              1e-9);
  EXPECT_LT(counts.probabilities.front(), 1e-23);
  EXPECT_LT(counts.probabilities.back(), 1e-23);
  for (size_t i = 0; i < counts.probabilities.size(); i++) {
    const double truth = binomial_mass(20'000, static_cast<double>(counts.first + i - 7), 0.3);
    EXPECT_NEAR(counts.probabilities[i], truth, 1e-9 * truth);
  }
}

TEST(Binomial, DrawsHaveTheRightDistribution) {
  constexpr int kDraws = 40'000;
  Random random(1);
  for (const auto& [trials, p] : {std::pair(5, 0.2), {300, 0.7}, {100'000, 0.01}}) {
    std::map<int64_t, int> seen;
    for (int i = 0; i < kDraws; i++) seen[draw_binomial(trials, p, random)]++;
    double gap = 0;
    for (int k = 0; k <= std::min(trials, 2000); k++) {
      gap += static_cast<double>(seen[k]) / kDraws - binomial_mass(trials, k, p);
      ASSERT_LT(std::abs(gap), 0.01) << trials << " " << k;
    }
  }
}

using VotingProfile = std::vector<std::string>;
using Wins = std::map<char, double>;

void add_runoff(const VotingProfile& ballots, const std::string& standing, double chance,
                Wins& wins) {
  if (standing.size() == 1) {
    wins[standing[0]] += chance;
    return;
  }
  const auto votes = [&](char name) {
    return std::ranges::count_if(ballots, [&](const std::string& ballot) {
      const size_t best = ballot.find_first_of(standing);
      return best != std::string::npos && ballot[best] == name;
    });
  };
  const auto fewest = votes(std::ranges::min(standing, {}, votes));
  const auto weakest = static_cast<double>(std::ranges::count(standing, fewest, votes));
  for (size_t i = 0; i < standing.size(); i++) {
    if (votes(standing[i]) == fewest)
      add_runoff(ballots, std::string(standing).erase(i, 1), chance / weakest, wins);
  }
}

void add_wins(const VotingProfile& ballots, std::string_view rule, double chance, Wins& wins) {
  const std::string all = "abcd";
  if (rule == "irv") return add_runoff(ballots, all, chance, wins);
  const auto count = [&](char a, char b) {
    return std::ranges::count_if(ballots, [&](const std::string& ballot) {
      return ballot.find(a) < ballot.find(b) && ballot.find(b) != std::string::npos;
    });
  };
  const auto score = [&](char name) {
    size_t points = 0;
    for (const std::string& ballot : ballots) {
      const size_t place = ballot.find(name);
      if (place != std::string::npos)
        points += rule == "borda" ? ballot.size() - 1 - place
                                  : (rule == "veto" ? place + 1 < ballot.size() : place == 0);
    }
    return points;
  };
  const size_t best = score(std::ranges::max(all, {}, score));
  for (const char a : all) {
    if (rule == "condorcet") {
      wins[a] +=
          std::ranges::all_of(all, [&](char b) { return a == b || count(a, b) > count(b, a); })
              ? chance
              : 0;
    } else if (score(a) == best) {
      wins[a] += chance / static_cast<double>(std::ranges::count(all, best, score));
    }
  }
}

TEST(Election, AgreesWithListingEveryVotingProfile) {
  const std::array stored{parse_any_model("{a,b,c,d}/0.6"), parse_any_model("{d,c,a}/0.4")};
  Coverage coverage;
  for (const std::string_view rule : {"plurality", "borda", "veto", "irv", "condorcet"}) {
    Wins wins;
    VotingProfile ballots;
    const std::function<void(double)> vote = [&](double chance) {
      if (ballots.size() == 4) return add_wins(ballots, rule, chance, wins);
      const Model model(stored[ballots.size() / 2]);
      for_each_ranking(model.distribution(), [&](const Ranking& ranking, double probability) {
        std::string& ballot = ballots.emplace_back();
        for (const Position item : ranking) ballot += model.items()[item];
        vote(chance * probability);
        ballots.pop_back();
      });
    };
    vote(1);
    const Electorate electorate({{split_model(stored[0]), 2}, {split_model(stored[1]), 2}}, 0);
    const std::vector<CandidateResult> results = elect(electorate, Rule::named(rule), {});
    ASSERT_EQ(results.size(), 4);
    // An absolute error of 0.01 for the closest candidate takes this many worlds, which all share.
    double worlds = 0;
    for (const auto& [name, p] : wins)
      worlds = std::max(worlds, p * (1 - p) * std::pow(2.576 / 0.01, 2));
    for (const CandidateResult& result : results) {
      const double truth = wins[result.item[0]];
      EXPECT_NEAR(result.win.probability, truth,
                  std::min(0.013, frequency_tolerance(truth, worlds)))
          << rule;
      EXPECT_LE(result.win.high - result.win.low, 0.02);
      coverage.add({result.win.low, result.win.high}, truth);
    }
  }
  coverage.expect_nominal(20);
}

// The margin is all but normal: 0.0005 of a million votes is half a standard deviation.
TEST(Election, AMillionVotersAreDealtOutUnderEveryRule) {
  const std::string stored = parse_any_model("{a,b}/{0.50025,0.49975}");
  for (const std::string_view rule : {"plurality", "borda", "veto", "irv", "condorcet"}) {
    EXPECT_NEAR(elect(Electorate({{split_model(stored), 1'000'000}}, 0), Rule::named(rule), {})[0]
                    .win.probability,
                0.6915, 0.013)
        << rule;
  }
}

}  // namespace
}  // namespace rimppd::test
