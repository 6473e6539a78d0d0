#include "core/fit/mallows/mallows_fit.h"

#include <gtest/gtest.h>

#include <map>

#include "core/fit/mallows/kemeny.h"
#include "core/fit/mallows/mallows_likelihood.h"
#include "test/unit/oracle.h"

namespace rimppd::test {
namespace {

// What respondents reveal of their rankings.
struct Survey {
  int listed;  // 0 for all items
  Unlisted unlisted;
  int tier_size;
};

struct Row {
  std::vector<std::string> items;
  std::vector<double> ranks;
};

using Centre = std::vector<std::string>;

Centre shuffled_centre(int size, Random& random) {
  Centre centre;
  for (int i = 0; i < size; i++) centre.push_back("item" + std::to_string(i));
  random.shuffle(centre);
  return centre;
}

void add_rows(std::vector<Row>& rows, const Centre& centre, double phi, int count, Survey survey,
              Random& random) {
  while (count-- > 0) {
    Ranking ranking = Mallows{static_cast<int>(centre.size()), phi}.draw(random);
    while (survey.listed > 0 && std::ssize(ranking) > survey.listed) {
      const int size = static_cast<int>(ranking.size());
      ranking.erase(ranking.begin() +
                    (survey.unlisted == Unlisted::kBelow ? size - 1 : random.below(size)));
    }
    Row& row = rows.emplace_back();
    for (const Position item : ranking) {
      const size_t tier = row.items.size() / survey.tier_size;
      row.ranks.push_back(static_cast<double>(tier));
      row.items.push_back(centre[item]);
    }
  }
}

Sample sample_of(const std::vector<Row>& rows, Unlisted unlisted) {
  SampleBuilder builder(1 << 27);
  for (const Row& row : rows) {
    Ballot ballot{{}, unlisted, {}};
    for (size_t i = 0; i < row.items.size(); i++)
      ballot.add(row.items[i], i > 0 && row.ranks[i] == row.ranks[i - 1]);
    builder.add(ballot, 1);
  }
  return builder.build();
}

int64_t distance_to(const Centre& truth, const Sample& sample, const MallowsComponent& component) {
  EXPECT_EQ(component.centre.size(), truth.size());
  Ranking positions;
  for (const Position item : component.centre) {
    positions.push_back(std::ranges::find(truth, sample.names[item]) - truth.begin());
  }
  return count_inversions(positions);
}

void expect_recovery(int items, double phi, Survey survey, int64_t most_distance) {
  Random random(items);
  const Centre centre = shuffled_centre(items, random);
  std::vector<Row> rows;
  add_rows(rows, centre, phi, 3000, survey, random);
  const Sample sample = sample_of(rows, survey.unlisted);
  const MallowsComponent fitted = fit_mallows_mixture(sample, 1, 0)[0];
  EXPECT_LE(distance_to(centre, sample, fitted), most_distance);
  EXPECT_NEAR(fitted.phi, phi, 0.02);
}

TEST(Fit, RecoversFromCompleteRankings) {
  expect_recovery(8, 0.6, {0, Unlisted::kUnstated, 1}, 0);
  expect_recovery(60, 0.8, {0, Unlisted::kUnstated, 1}, 0);
}

TEST(Fit, RecoversFromTopLists) { expect_recovery(10, 0.7, {4, Unlisted::kBelow, 1}, 0); }

TEST(Fit, RecoversFromTies) { expect_recovery(12, 0.6, {0, Unlisted::kUnstated, 4}, 0); }

TEST(Fit, RecoversFromSubsets) {
  expect_recovery(7, 0.5, {4, Unlisted::kUnknown, 1}, 0);
  expect_recovery(40, 0.6, {12, Unlisted::kUnknown, 1}, 3);
  expect_recovery(30, 0.7, {15, Unlisted::kUnknown, 3}, 3);
}

TEST(Fit, RecoversAMixture) {
  for (const Survey survey :
       {Survey{0, Unlisted::kUnstated, 1}, Survey{5, Unlisted::kBelow, 1},
        Survey{0, Unlisted::kUnstated, 2}, Survey{7, Unlisted::kUnknown, 1}}) {
    Random random(4);
    const std::array centres{shuffled_centre(9, random), shuffled_centre(9, random)};
    std::vector<Row> rows;
    add_rows(rows, centres[0], 0.6, 1400, survey, random);
    add_rows(rows, centres[1], 0.5, 600, survey, random);
    const Sample sample = sample_of(rows, survey.unlisted);
    const std::vector<MallowsComponent> components = fit_mallows_mixture(sample, 2, 0);
    ASSERT_EQ(components.size(), 2);
    EXPECT_NEAR(components[0].weight, 0.7, 0.03);
    EXPECT_NEAR(components[0].phi, 0.6, 0.03);
    EXPECT_NEAR(components[1].phi, 0.5, 0.03);
    EXPECT_EQ(distance_to(centres[0], sample, components[0]), 0);
    EXPECT_LE(distance_to(centres[1], sample, components[1]),
              survey.unlisted == Unlisted::kBelow ? 1 : 0);
  }
}

TEST(Fit, IgnoresRowOrderAndNames) {
  Random random(5);
  std::vector<Row> rows;
  add_rows(rows, shuffled_centre(7, random), 0.8, 300, {0, Unlisted::kUnstated, 1}, random);
  const Sample before = sample_of(rows, Unlisted::kUnstated);
  const auto renamed = [](const std::string& name) { return std::to_string('z' - name.back()); };
  random.shuffle(rows);
  for (Row& row : rows) std::ranges::transform(row.items, row.items.begin(), renamed);
  const Sample after = sample_of(rows, Unlisted::kUnstated);
  const std::vector<MallowsComponent> first = fit_mallows_mixture(before, 3, 0);
  const std::vector<MallowsComponent> second = fit_mallows_mixture(after, 3, 0);
  for (int k = 0; k < 3; k++) {
    EXPECT_EQ(first[k].weight, second[k].weight);
    EXPECT_EQ(first[k].phi, second[k].phi);
    for (int i = 0; i < 7; i++) {
      EXPECT_EQ(renamed(before.names[first[k].centre[i]]), after.names[second[k].centre[i]]);
    }
  }
}

TEST(Kemeny, IsExactForFewItems) {
  Random random(6);
  for (int trial = 0; trial < 20; trial++) {
    Tournament tournament(7);
    for (int a = 0; a < 7; a++)
      std::generate_n(tournament.wins_of(a), 7, [&] { return random.uniform(); });
    double least = 1e9;
    for_each_ranking(Mallows{7, 1}, [&](const Ranking& centre, double /*probability*/) {
      least = std::min(least, tournament.disagreement(centre));
    });
    EXPECT_NEAR(tournament.disagreement(kemeny_centre(tournament, {0, 1, 2, 3, 4, 5, 6}, random)),
                least, 1e-12);
  }
}

TEST(MallowsLikelihood, IsTheSumOverTheRankingsThatAgree) {
  Random random(7);
  for (int trial = 0; trial < 100; trial++) {
    const Ranking listed = bench::random_label(0, 6, 1 + random.below(6), random);
    std::vector<double> ranks(listed.size());
    for (double& rank : ranks) rank = random.below(4);
    Event agrees{Event::Kind::kMatch, {}, {}};
    for (size_t i = 0; i < listed.size(); i++) {
      agrees.pattern.labels.push_back({listed[i]});
      for (size_t j = 0; j < listed.size(); j++) {
        if (ranks[i] < ranks[j]) agrees.pattern.edges.push_back({uint16_t(i), uint16_t(j)});
      }
    }
    std::map<double, Ranking> by_rank;
    for (size_t i = 0; i < listed.size(); i++) by_rank[ranks[i]].push_back(listed[i]);
    Tiers tiers({}, {});
    for (const auto& [rank, tier] : by_rank) {
      for (const Position item : tier) tiers.add(item, item != tier[0]);
    }
    EXPECT_NEAR(MallowsLikelihood({0, 1, 2, 3, 4, 5}, 0.4).log_exact(tiers),
                std::log(enumerated(Mallows{6, 0.4}, agrees)), 1e-12);
  }
}

}  // namespace
}  // namespace rimppd::test
