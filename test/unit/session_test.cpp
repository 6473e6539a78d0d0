#include <gtest/gtest.h>

#include "core/aggregate/combine.h"
#include "core/budget/answer_cache.h"
#include "core/top_k/quick_bound.h"
#include "core/top_k/top_k.h"
#include "test/unit/oracle.h"

namespace rimppd::test {
namespace {

using Sessions = std::vector<std::pair<double, double>>;

TEST(ExactSum, LosesNothingInAnyOrder) {
  std::vector<double> values{1e300, -1e300, 1, 0x1p-30, -3, 5e-324, -5e-324, 0.1, -0.1};
  Random random(1);
  for (int i = 0; i < 20; i++) {
    random.shuffle(values);
    ExactSum sum;
    for (const double value : values) sum.add(value);
    EXPECT_EQ(sum.value(), -2 + 0x1p-30);
  }
}

TEST(AnySession, KeepsSmallProbabilities) {
  AnySession any;
  any.add(1e-200);
  any.add(2e-200);
  EXPECT_DOUBLE_EQ(any.value(), 3e-200);
  any.add(1);
  EXPECT_EQ(any.value(), 1);
}

// Follows the distribution of the number of satisfying sessions, and the expected sum given it.
double average_by_counting(const Sessions& sessions) {
  std::vector<double> chance{1};
  std::vector<double> sum{0};
  for (const auto& [p, x] : sessions) {
    chance.push_back(0);
    sum.push_back(0);
    for (size_t n = chance.size() - 1; n > 0; n--) {
      sum[n] = sum[n] * (1 - p) + (sum[n - 1] + x * chance[n - 1]) * p;
      chance[n] = chance[n] * (1 - p) + chance[n - 1] * p;
      if (chance[n] < 1e-280) chance[n] = sum[n] = 0;
    }
    chance[0] = chance[0] < 1e-280 ? 0 : chance[0] * (1 - p);
  }
  double total = 0;
  for (size_t n = 1; n < sum.size(); n++) total += sum[n] / static_cast<double>(n);
  return total / std::accumulate(chance.begin() + 1, chance.end(), 0.0);
}

double merged_average(const Sessions& sessions, size_t split) {
  SessionAverage first(std::pmr::new_delete_resource());
  SessionAverage second(std::pmr::new_delete_resource());
  SessionAverage received(std::pmr::new_delete_resource());
  for (size_t i = 0; i < sessions.size(); i++) {
    (i < split ? first : second).add(sessions[i].first, sessions[i].second);
  }
  received.from_bytes(second.to_bytes());
  first.add(received);
  return first.value();
}

TEST(SessionAverage, AgreesWithCountingInEveryRegimeAndOrder) {
  Random random(2);
  for (const size_t count : {1, 2, 9, 300, 6000}) {
    for (const double power : {0.1, 1.0, 12.0, 3000.0}) {
      Sessions sessions;
      while (sessions.size() < count) {
        const double p = std::max(1e-30, std::pow(random.uniform(), power));
        sessions.emplace_back(p, 10 + 50 * p + random.uniform());
      }
      const double found = merged_average(sessions, count / 3);
      const double truth = average_by_counting(sessions);
      EXPECT_NEAR(found, truth, 1e-11 * truth) << count << " " << power;
      random.shuffle(sessions);
      EXPECT_EQ(merged_average(sessions, count), found);
    }
  }
}

TEST(AnswerCache, SolvesEqualRequestsOnce) {
  SolverCounts solver_counts;
  AnswerCache cache({}, 1 << 20, solver_counts);
  const auto expect_swap = [&](const Request& request) {
    const double truth = swap_probability(2, request.model.phi());
    EXPECT_NEAR(cache.answer(trimmed(request)).probability, truth, 1e-9 * truth);
  };
  expect_swap({Mallows{4, 0.5}, match({{{0, 1}}, {{2}, {0}}})});
  expect_swap({Mallows{9, 0.5}, match({{{1, 0}}, {{5}, {7}}})});
  EXPECT_EQ(solver_counts.requests, 1);
  expect_swap({Mallows{4, 0.6}, match({{{0, 1}}, {{2}, {0}}})});
  EXPECT_EQ(solver_counts.requests, 2);
}

TEST(QuickBound, IsAnUpperBoundAndExactForOnePair) {
  const Shape chain{{AtomKind::kPrefers, false, {0, 1}}, {AtomKind::kPrefers, false, {1, 2}}};
  const Shape edge{chain[0]};
  const std::vector<std::string> names{"0", "1", "2", "3", "4", "5", "6", "7", "8", "9"};
  Dictionary dictionary;
  for (const std::string& name : names) dictionary.add(name);
  QuickBound bound;
  for (int seed = 0; seed < 3000; seed++) {
    Random random(seed);
    const std::string stored = store_model({ModelKind::kMallows, names, {random.below(11) / 10.0}});
    const Model model(stored);
    const bool is_pair = seed % 5 == 0;
    Lineage lineage(is_pair ? 1 : 1 + random.below(2));
    for (Clause& clause : lineage) {
      clause.shape = seed % 5 < 3 ? &edge : &chain;
      while (clause.labels.size() <= clause.shape->size()) {
        const Label label = bench::random_label(0, 10, is_pair ? 1 : 1 + random.below(3), random);
        clause.labels.emplace_back(label.begin(), label.end());
      }
    }
    const Binder binder(dictionary, &model);
    const double truth =
        solve_with(Solver::kExact, {model.distribution(), binder.bind(lineage)}).low;
    const double found = bound(lineage, binder, model.distribution().as<Mallows>());
    EXPECT_GE(found, truth * (1 - 1e-12)) << seed;
    if (is_pair && truth > 0) {
      EXPECT_NEAR(found, truth, 1e-8 * truth) << seed;
    }
  }
}

TEST(BestContestants, KeepsTheBestAndTheirTiesAndSolvesFew) {
  constexpr size_t kCount = 1000;
  const auto score = [](size_t i) { return static_cast<double>(i * 7 % 500) / 500; };
  std::vector<int> rounds(kCount);
  const std::vector<bool> kept = best_contestants(kCount, 5, 0, [&](size_t i, bool /*needed*/) {
    return rounds[i]++ == 0 ? ScoreBounds{{0, score(i) + 0.01}, false}
                            : ScoreBounds{{score(i), score(i)}, true};
  });
  for (size_t i = 0; i < kCount; i++) EXPECT_EQ(kept[i], score(i) > 0.993);
  EXPECT_LE(std::ranges::count(rounds, 2), 20);
}

}  // namespace
}  // namespace rimppd::test
