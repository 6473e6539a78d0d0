#include <gtest/gtest.h>

#include "core/exact/solvers.h"
#include "core/exact/top_down.h"
#include "core/top_k/top_k.h"
#include "test/unit/oracle.h"

namespace rimppd::test {
namespace {

constexpr std::array kExactPhis{0.0, 1e-5, 0.01, 0.1, 0.5, 0.9, 1.0};

void expect_certified(const Answer& answer, double truth, double tolerance = 1e-9) {
  EXPECT_TRUE(answer.certified);
  EXPECT_LE(answer.low, truth * (1 + 1e-11));
  EXPECT_GE(answer.high, truth * (1 - 1e-11));
  EXPECT_LE(answer.high - answer.low, tolerance * truth);
  EXPECT_TRUE(0 <= answer.low && answer.low <= answer.probability &&
              answer.probability <= answer.high && answer.high <= 1);
}

void check_against_enumeration(Solver solver, EventShape shape, bool is_rim) {
  for (int seed = 0; seed < 500; seed++) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const int items = 2 + random.below(seed % 10 == 0 ? 6 : 5);
    const std::vector<double> rows =
        is_rim ? random_insertion(items, random) : std::vector<double>();
    const double phi = kExactPhis[random.below(kExactPhis.size())];
    const Distribution model =
        is_rim ? Distribution(Rim{items, shared_parameters(rows)}) : Mallows{items, phi};
    const Event raw = random_event(items, shape, random);
    expect_certified(solve_with(solver, trimmed({model, canonical(raw)})), enumerated(model, raw));
  }
}

TEST(ExactSolvers, TopDownAgreesWithEnumeration) {
  check_against_enumeration(Solver::kTopDown, {5, false, 0}, false);
  check_against_enumeration(Solver::kTopDown, {3, false, 2}, false);
}

TEST(ExactSolvers, DenseAgreesWithEnumerationAndWithTopDown) {
  check_against_enumeration(Solver::kDense, {5, false, 0}, false);
  check_against_enumeration(Solver::kDense, {3, false, 2}, false);
  for (int seed = 0; seed < 60; seed++) {
    Random random(seed);
    const int items = 9 + seed % 10;
    const Request request = trimmed(
        {Mallows{items, 0.9}, canonical(random_event(items, {3, false, seed % 2}, random))});
    const double expected = solve_with(Solver::kTopDown, request).probability;
    EXPECT_NEAR(solve_with(Solver::kDense, request).probability, expected, 1e-9 * expected) << seed;
  }
}

TEST(ExactSolvers, InsertionSolversAgreeWithEnumerationForAnyRim) {
  for (const bool is_rim : {false, true}) {
    check_against_enumeration(Solver::kTwoLabel, {2, true, 0}, is_rim);
    check_against_enumeration(Solver::kBipartite, {4, true, 0}, is_rim);
    check_against_enumeration(Solver::kGeneral, {4, false, 0}, is_rim);
    check_against_enumeration(Solver::kGeneral, {3, false, 2}, is_rim);
    check_against_enumeration(Solver::kAuto, {3, true, 2}, is_rim);
    check_against_enumeration(Solver::kExact, {4, false, 1}, is_rim);
  }
}

// Too long to enumerate, and long enough for every kind of pruning.
TEST(ExactSolvers, PruningAndBoundsHoldTheUnprunedAnswer) {
  int rare = 0;
  int loose = 0;
  for (int seed = 0; seed < 400; seed++) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const int items = 12 + random.below(8);
    const Distribution model = Mallows{items, kExactPhis[1 + random.below(4)]};
    const Request request =
        trimmed({model, canonical(random_event(items, {4, false, seed % 2}, random))});
    if (request.event.pattern_count() == 0) continue;
    Settings settings;
    settings.exact_tolerance = 0;
    const double truth = solve_with(Solver::kTopDown, request, settings).probability;
    for (const double tolerance : {1e-9, 0.01}) {
      settings.exact_tolerance = tolerance;
      expect_certified(solve_with(Solver::kTopDown, request, settings), truth, tolerance);
      if (!is_bipartite(request.event)) continue;
      expect_certified(solve_with(Solver::kBipartite, request, settings), truth, tolerance);
    }
    const bool is_rare = request.event.is_union() && truth < 1e-6;
    rare += static_cast<int>(is_rare);
    std::vector<Interval> bounds{first_bounds(request)};
    Effort effort;
    for (const Pruning pruning : {Pruning::kIntervals, Pruning::kOneEdge, Pruning::kTwoEdges}) {
      double least_high = 1;
      for (int round = 0; const auto found = bounds_in_round(request, pruning, round, {}, effort);
           round++) {
        bounds.push_back(*found);
        least_high = std::min(least_high, found->high);
      }
      loose += static_cast<int>(is_rare && least_high > 0.01);
    }
    for (const auto [low, high] : bounds) {
      EXPECT_LE(low, truth * (1 + 1e-12));
      EXPECT_GE(high, truth * (1 - 1e-12));
    }
  }
  // Bounds of 0 and 1 would hold too. So each kind of pruning must bound a rare event below 1%,
  // except in the few patterns whose edges are likely one by one.
  EXPECT_GE(rare, 20);
  EXPECT_LE(loose, rare / 4);
}

TEST(ExactSolvers, InsertionAndTopDownAgreeOnBenchmarkD) {
  const std::vector<bench::Case> cases = bench::workload("D", 1);
  ASSERT_GT(cases.size(), 37);
  for (size_t i = 0; i < cases.size(); i += 37) {
    const Request request = cases[i].request();
    const double expected = solve_with(Solver::kTopDown, request).probability;
    EXPECT_NEAR(solve_with(Solver::kTwoLabel, request).probability, expected, 1e-9 * expected);
    EXPECT_NEAR(solve_with(Solver::kBipartite, request).probability, expected, 1e-9 * expected);
  }
}

TEST(ExactSolvers, GeneralIsPolynomialInTheNumberOfItems) {
  const Request request =
      trimmed({Mallows{60, 0.8}, match({{{0, 1}, {1, 2}}, {{59}, {20, 30}, {0}}})});
  const double expected = solve_with(Solver::kTopDown, request).probability;
  EXPECT_NEAR(solve_with(Solver::kGeneral, request).probability, expected, 1e-9 * expected);
}

// The paper's examples 4.2 and 4.4, with a, b, c, d as 0 to 3.
TEST(ExactSolvers, WorkedExamplesOfThePaper) {
  const std::vector<double> rows{1, 0.3, 0.7, 0.1, 0.3, 0.6};
  const Request two_label =
      trimmed({Rim{3, shared_parameters(rows)}, match({{{0, 1}}, {{0, 2}, {1}}})});
  EXPECT_NEAR(solve_with(Solver::kTwoLabel, two_label).probability, 1 - 0.3 * (0.3 + 0.6), 1e-15);

  const Pattern chain{{{0, 1}, {1, 2}}, {{0}, {1, 3}, {2}}};
  const Places place_of{1, 0, 2, 3};  // b1, a, c, b2
  EXPECT_FALSE(holds(match(chain), place_of));
  EXPECT_TRUE(holds(hardest_edges(match(chain), 3), place_of));
}

TEST(ExactSolvers, AnEventBelowTheRangeOfADoubleIsNotImpossible) {
  const Request request = trimmed({Mallows{1000, 0.01}, match({{{0, 1}}, {{999}, {0}}})});
  for (const Solver solver :
       {Solver::kAuto, Solver::kTopDown, Solver::kTwoLabel, Solver::kGeneral, Solver::kGuided}) {
    const Answer answer = solve_with(solver, request);
    EXPECT_EQ(answer.probability, 0);
    EXPECT_GT(answer.high, 0);
    EXPECT_LT(answer.high, 1e-280);
  }
}

TEST(ExactSolvers, ASolverThatDoesNotApplyNamesOneThatDoes) {
  const Request chain = trimmed({Mallows{5, 0.5}, match({{{0, 1}, {1, 2}}, {{4}, {2}, {0}}})});
  for (const Solver solver : {Solver::kTwoLabel, Solver::kBipartite}) {
    const auto [cause, message] = failure_of([&] { solve_with(solver, chain); });
    EXPECT_EQ(cause, Cause::kNotSupported);
    EXPECT_NE(message.find("solver top_down applies"), std::string::npos);
  }
}

TEST(ExactSolvers, AtTheMemoryLimitOnlyAutoGoesOn) {
  Random random(3);
  bench::Case hard{60, 0.9, {}};
  for (int i = 0; i < 3; i++) {
    hard.patterns.push_back(
        {{{0, 1}, {1, 2}},
         {bench::random_label(40, 20, 2, random), bench::random_label(20, 20, 2, random),
          bench::random_label(0, 20, 2, random)}});
  }
  Settings settings;
  settings.memory_limit = 1 << 20;
  for (const Solver solver : {Solver::kTopDown, Solver::kGeneral, Solver::kExact}) {
    EXPECT_EQ(failure_of([&] { solve_with(solver, hard.request(), settings); }).first,
              Cause::kMemoryLimit);
  }
  const Answer answer = solve_with(Solver::kAuto, hard.request(), settings);
  EXPECT_FALSE(answer.certified);
  EXPECT_LE(answer.relative_error(), 0.01);
  // The union is too hard to certify, so plain draws stand in for the truth.
  const double drawn = solve_with(Solver::kRejection, hard.request()).probability;
  EXPECT_NEAR(answer.probability, drawn, 0.03 * drawn);
}

}  // namespace
}  // namespace rimppd::test
