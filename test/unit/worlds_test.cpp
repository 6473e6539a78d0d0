#include <gtest/gtest.h>

#include <map>

#include "core/format/model_text.h"
#include "core/worlds/world_sweep.h"
#include "test/unit/tolerances.h"

namespace rimppd::test {
namespace {

using Chances = std::map<Places, double>;

Chances listed(const Distribution& model, size_t most) {
  const RankingList list = list_rankings(model, most).value();
  Chances chances;
  for (uint32_t i = 0; i < list.count(); i++)
    chances[{list.places[i].begin(), list.places[i].end()}] = list.probabilities[i];
  EXPECT_EQ(chances.size(), list.count());
  return chances;
}

template <class Value>
WorldMean swept(WorldSweep& sweep, Value value) {
  while (true) {
    if (const auto mean = sweep.record(value())) return *mean;
  }
}

TEST(RankingList, HasJustThePossibleRankingsOfAnInsertionModelUnderAnOrder) {
  Random random(1);
  for (int run = 0; run < 200; run++) {
    const ModelSpec spec{
        ModelKind::kRim, {"0", "1", "2", "3", "4", "5"}, random_insertion(6, random)};
    const std::string plain = store_model(spec);
    Ranking order = identity_ranking(6);
    random.shuffle(order);
    Chances expected;
    double total = 0;
    for_each_ranking(Model(plain).distribution(), [&](const Ranking& ranking, double chance) {
      const Places place = places_in(ranking);
      if (chance > 0 && place[order[0]] < place[order[1]] && place[order[1]] < place[order[2]])
        total += expected[place] = chance;
    });
    const std::string stored = store_given(
        plain, parse_observation("{" + spec.items[order[0]] + "}>{" + spec.items[order[1]] + "}>{" +
                                 spec.items[order[2]] + "}"));
    const Distribution model = Model(stored).distribution();
    if (expected.empty()) {
      EXPECT_EQ(failure_of([&] { list_rankings(model, 720); }).first, Cause::kInvalidValue);
      continue;
    }
    Chances found = listed(model, 720);
    ASSERT_EQ(found.size(), expected.size()) << run;
    for (const auto& [place, chance] : expected)
      EXPECT_NEAR(found[place] / (chance / total), 1, 1e-12) << run;
    EXPECT_EQ(count_rankings(model, 720), expected.size());
    EXPECT_FALSE(list_rankings(model, expected.size() - 1));
  }
}

TEST(RankingList, CountsARankingOnceInAMixture) {
  const std::string stored = parse_any_model("mixture(0.25: {a,b,c}/0, 0.75: {c,b,a}/1)");
  Chances found = listed(Model(stored).distribution(), 6);
  EXPECT_EQ(found.size(), 6);
  EXPECT_DOUBLE_EQ((found[{0, 1, 2}]), 0.25 + 0.75 / 6);
  EXPECT_FALSE(count_rankings(Model(stored).distribution(), 5));
}

TEST(RankingList, TakesALargeModelWithOneRanking) {
  EXPECT_EQ(listed(Mallows{10'000, 0}, 1), (Chances{{identity_ranking(10'000), 1}}));
  EXPECT_FALSE(count_rankings(Mallows{10'000, 1e-300}, kMostWorldsAlwaysListed));
}

// The second session is looked at only where the first has its items in reverse.
TEST(WorldSweep, StartsAgainForASessionThatComesLate) {
  for (const int size : {3, 30}) {
    WorldSweep sweep(Settings{}, WorldSweep::Quantity::kNumber);
    const size_t first = sweep.add_session(Mallows{2, 0.25}, 1);
    std::optional<size_t> second;
    const auto [estimate, is_null] = swept(sweep, [&]() -> std::optional<double> {
      if (sweep.place(first, 0) == 0) return std::nullopt;
      if (!second) second = sweep.add_session(Mallows{size, 1}, 2);
      return sweep.place(*second, 0);
    });
    const double truth = 0.2 * (size - 1) / 2;
    EXPECT_FALSE(is_null);
    EXPECT_EQ(estimate.is_certified, size == 3);
    EXPECT_NEAR(estimate.value, truth, truth * (size == 3 ? 1e-14 : 0.01));
  }
}

TEST(WorldSweep, IntervalsCoverASkewedMeanAtAnyScale) {
  constexpr int kSweeps = 300;
  constexpr int kSize = 25;
  // 1 / rank^2, for a uniform rank.
  double truth = 0;
  for (int rank = 1; rank <= kSize; rank++) truth += 1.0 / (rank * rank) / kSize;
  int covered = 0;
  for (int run = 0; run < kSweeps; run++) {
    const double scale = std::array{1.0, -1e300, 1e-300}[run % 3];
    WorldSweep sweep(Settings{.sampling_error = 0.1, .seed = static_cast<uint64_t>(run)},
                     WorldSweep::Quantity::kNumber);
    sweep.add_session(Mallows{kSize, 1}, 1);
    const auto [value, interval, is_certified] =
        swept(sweep, [&] { return scale / std::pow(sweep.place(0, 7) + 1, 2); }).estimate;
    ASSERT_LE(interval.high - value, 0.1 * std::abs(value));
    expect_accurate({value, interval}, scale * truth, 0.1);
    covered += static_cast<int>(interval.low <= scale * truth && scale * truth <= interval.high);
  }
  EXPECT_GE(covered, 0.975 * kSweeps);
}

}  // namespace
}  // namespace rimppd::test
