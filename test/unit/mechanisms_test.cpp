// The small mechanisms that several folders share, each by itself.
#include <gtest/gtest.h>

#include "core/fit/em/mixture.h"
#include "core/format/model_text.h"
#include "core/intervals/stopping.h"
#include "core/stored/parsed_mixture.h"
#include "core/support/recent_cache.h"

namespace rimppd::test {
namespace {

// A mean whose relative error is 1 / draws.
struct ScriptedMean {
  double count() const { return draws; }
  double mean() const { return value; }
  bool is_within(double error) const { return value > 0 && 1 / draws <= error; }

  double value;
  double draws = 0;
};

double draws_made(const StoppingRule& rule, double value, double affordable_draws) {
  ScriptedMean mean{value};
  sample_until_narrow(
      mean, rule, [&] { mean.draws++; }, [&] { return mean.draws < affordable_draws; });
  return mean.draws;
}

TEST(SampleUntilNarrow, StopsAtTheFirstNarrowIntervalThatItTrusts) {
  EXPECT_EQ(
      draws_made({.relative_error = 1.0 / 64, .trusted_draws = 10, .required_draws = 2}, 1, 1000),
      64);
  EXPECT_EQ(
      draws_made({.relative_error = 1.0 / 64, .trusted_draws = 100, .required_draws = 2}, 1, 1000),
      100);
}

TEST(SampleUntilNarrow, StopsWhenTheWorkRunsOutButMakesTheRequiredDraws) {
  const StoppingRule rule{.relative_error = 1.0 / 64, .trusted_draws = 10, .required_draws = 5};
  EXPECT_EQ(draws_made(rule, 1, 30), 30);
  EXPECT_EQ(draws_made(rule, 1, 7), 7);
  EXPECT_EQ(draws_made(rule, 1, 0), 5);
}

TEST(SampleUntilNarrow, StopsAtAMeanOfZeroOnlyIfAskedTo) {
  StoppingRule rule{.relative_error = 1.0 / 64, .trusted_draws = 10, .required_draws = 2};
  EXPECT_EQ(draws_made(rule, 0, 1000), 1000);
  rule.stops_at_zero = true;
  EXPECT_EQ(draws_made(rule, 0, 1000), 10);
  EXPECT_EQ(draws_made(rule, 1, 1000), 64);
}

// Returns -1 if the key is not kept.
int kept_value(const RecentCache<int>& cache, std::string_view key) {
  const int* found = cache.find(key);
  return found != nullptr ? *found : -1;
}

TEST(RecentCache, KeepsTheLastSixteenValues) {
  RecentCache<int> cache;
  for (int i = 0; i < 40; i++) EXPECT_EQ(cache.add(std::to_string(i), i, 0), i);
  for (int i = 0; i < 40; i++) EXPECT_EQ(kept_value(cache, std::to_string(i)), i < 24 ? -1 : i);
}

TEST(RecentCache, CopiesAndComparesEveryByteOfAKey) {
  RecentCache<int> cache;
  std::string key("a\0b", 3);
  cache.add(key, 1, 0);
  key.back() = 'c';
  EXPECT_EQ(kept_value(cache, key), -1);
  EXPECT_EQ(kept_value(cache, "a"), -1);
  EXPECT_EQ(kept_value(cache, {"a\0b", 3}), 1);
}

TEST(RecentCache, KeepsAHugeValueOnlyWhileItIsTheNewest) {
  RecentCache<int> cache;
  cache.add("huge", 1, size_t{1} << 30);
  EXPECT_EQ(kept_value(cache, "huge"), 1);
  cache.add("small", 2, 0);
  cache.add("later", 3, 0);
  EXPECT_EQ(kept_value(cache, "huge"), -1);
  EXPECT_EQ(kept_value(cache, "small"), 2);
}

std::string stored_mixture(int variant) {
  return parse_any_model("mixture(1: {a,b}/0.5, " + std::to_string(variant) + ": {b,a}/0.25)");
}

// Parses many more mixtures than the cache of recent ones holds.
void parse_others() {
  for (int variant = 100; variant < 200; variant++) ParsedMixture::of(stored_mixture(variant));
}

TEST(ParsedMixture, EqualBytesGiveOneObjectWhileItIsHeld) {
  const auto held = ParsedMixture::of(stored_mixture(2));
  EXPECT_EQ(ParsedMixture::of(stored_mixture(2)), held);
  EXPECT_NE(ParsedMixture::of(stored_mixture(3)), held);
  parse_others();
  ASSERT_EQ(held.use_count(), 1);
  EXPECT_EQ(ParsedMixture::with_digest(held->digest()), held);
  EXPECT_EQ(ParsedMixture::of(stored_mixture(2)), held);
  EXPECT_EQ(held->stored(), stored_mixture(2));
}

TEST(ParsedMixture, OneThatNothingHoldsIsFreedAndCanBeParsedAgain) {
  const std::weak_ptr<const ParsedMixture> watched = ParsedMixture::of(stored_mixture(4));
  EXPECT_FALSE(watched.expired());
  parse_others();
  EXPECT_TRUE(watched.expired());
  const auto again = ParsedMixture::of(stored_mixture(4));
  ASSERT_NE(again, nullptr);
  ASSERT_EQ(again->leaves().size(), 2);
  EXPECT_NEAR(std::exp(again->leaves()[1].log_weight), 0.8, 1e-15);
}

struct WeightOnly {
  double weight;
};

constexpr double kLogOfZero = -std::numeric_limits<double>::infinity();

// The joint probabilities are 0.1 and 0.15 for the first ranking, and 0.025 and 0.45 for the
// second. A common factor of exp(-2000) is beyond a double, and must change no responsibility.
TEST(ExpectationStep, FollowsBayesRuleAtAnyScale) {
  for (const double shift : {0.0, -2000.0}) {
    const Sample sample{{}, {}, {0.6, 0.4}};
    std::vector<WeightOnly> components{{0.25}, {0.75}};
    std::vector<Metered<double>> table{{std::log(0.4) + shift, std::log(0.1) + shift},
                                       {std::log(0.2) + shift, std::log(0.6) + shift}};
    EXPECT_NEAR(expectation_step(sample, components, table),
                0.6 * std::log(0.25) + 0.4 * std::log(0.475) + shift, 1e-11);
    const std::array<std::array<double, 2>, 2> expected{
        {{0.6 * 2 / 5, 0.4 * 1 / 19}, {0.6 * 3 / 5, 0.4 * 18 / 19}}};
    for (size_t k = 0; k < 2; k++) {
      EXPECT_NEAR(table[k][0], expected[k][0], 1e-12);
      EXPECT_NEAR(table[k][1], expected[k][1], 1e-12);
      EXPECT_NEAR(components[k].weight, expected[k][0] + expected[k][1], 1e-12);
    }
  }
}

TEST(ExpectationStep, DividesARankingThatEveryComponentRulesOutEvenly) {
  std::vector<WeightOnly> components{{0.25}, {0.75}};
  std::vector<Metered<double>> table{{kLogOfZero}, {kLogOfZero}};
  EXPECT_TRUE(std::isfinite(expectation_step(Sample{{}, {}, {1}}, components, table)));
  EXPECT_DOUBLE_EQ(components[0].weight, 0.5);
  EXPECT_DOUBLE_EQ(components[1].weight, 0.5);
}

TEST(ExpectationStep, LeavesTheLeastWeightToAComponentThatExplainsNothing) {
  for (const double least_weight : {0.0, 1e-6}) {
    std::vector<WeightOnly> components{{0.5}, {0.5}};
    std::vector<Metered<double>> table{{kLogOfZero}, {-1.0}};
    expectation_step(Sample{{}, {}, {1}}, components, table, least_weight);
    EXPECT_EQ(components[0].weight, least_weight);
    EXPECT_DOUBLE_EQ(components[1].weight, 1 + least_weight);
  }
}

}  // namespace
}  // namespace rimppd::test
