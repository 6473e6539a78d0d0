// The decision between certifying and sampling, against the rules in docs/solvers.md. The probes
// here report a work that the test chooses, so the predicted total is a known product.
#include "core/budget/budget.h"

#include <gtest/gtest.h>

#include "core/budget/answer_cache.h"
#include "test/unit/tolerances.h"

namespace rimppd::test {
namespace {

// The work that the settings below allow a large statement: 1,000 ms, at a unit per nanosecond.
constexpr double kAllowance = 1e9;
constexpr Settings kOneSecond{.exact_budget = 1000};

Request numbered_request(int number) {
  return {Mallows{6, 0.3 + number / 200.0}, match({{{0, 1}, {1, 2}}, {{5}, {2, 3}, {0}}})};
}

struct Statement {
  int classes;      // each asks one question
  int repeats = 1;  // how often the sample shows each request
  double probe_work = 0;
};

struct Decision {
  Budget budget;
  int probes = 0;
};

Decision decide(const Statement& statement, const Settings& settings = kOneSecond) {
  RequestSample sample;
  for (int i = 0; i < std::min(statement.classes, kMostProbes); i++) {
    sample.start_class(1, 1);
    sample.add(numbered_request(i / statement.repeats));
  }
  SolverCounts solver_counts;
  AnswerCache answers(settings, 1 << 20, solver_counts);
  Decision decision;
  decision.budget = sample.budget(answers, statement.classes, statement.classes,
                                  [&](size_t, size_t, const auto&) {
                                    decision.probes++;
                                    return Probe{std::nullopt, statement.probe_work};
                                  });
  return decision;
}

TEST(Budget, CertifiesJustWhenThePredictedWorkIsWithinTheAllowance) {
  for (const int classes : {128, 6400}) {
    const Decision within = decide({classes, 1, 0.95 * kAllowance / classes});
    EXPECT_TRUE(within.budget.is_affordable);
    EXPECT_GE(within.budget.certifying_per_request, kAllowance / classes);
    EXPECT_EQ(within.probes, 64);
    const Budget beyond = decide({classes, 1, 1.05 * kAllowance / classes}).budget;
    EXPECT_FALSE(beyond.is_affordable);
    EXPECT_FALSE(beyond.solves_each_request);
    EXPECT_EQ(beyond.certifying_per_request, 0);
    EXPECT_TRUE(beyond.may_certify);
  }
}

// Each probe stands for 100 requests, and so for 0.3 of the allowance.
TEST(Budget, StopsProbingOnceTheAllowanceIsPassed) {
  EXPECT_EQ(decide({6400, 1, 0.003 * kAllowance}).probes, 4);
}

// The 6,400 classes are taken to share the 32 requests, which get 128 / 32 allowances.
TEST(Budget, ARequestThatTheSampleRepeatsStandsOnlyForItself) {
  EXPECT_TRUE(decide({6400, 2, 0.95 * 4 * kAllowance / 32}).budget.is_affordable);
  EXPECT_FALSE(decide({6400, 2, 1.05 * 4 * kAllowance / 32}).budget.is_affordable);
}

TEST(Budget, ASmallStatementGetsAMultipleOfTheAllowance) {
  EXPECT_TRUE(decide({16, 1, 0.95 * 8 * kAllowance / 16}).budget.is_affordable);
  EXPECT_FALSE(decide({16, 1, 1.05 * 8 * kAllowance / 16}).budget.is_affordable);
}

TEST(Budget, UpToEightRequestsAreSolvedEachByItself) {
  const Decision eight = decide({8, 1, 1e15});
  EXPECT_TRUE(eight.budget.is_affordable);
  EXPECT_TRUE(eight.budget.solves_each_request);
  EXPECT_EQ(eight.probes, 0);
  EXPECT_FALSE(decide({9, 1, 1e15}).budget.solves_each_request);
}

// Both totals are several times the allowance.
TEST(Budget, RequestsThatCostLessThanSamplingAreAlwaysCertified) {
  EXPECT_TRUE(decide({1'000'000, 1, 5e3}).budget.is_affordable);
  EXPECT_FALSE(decide({1'000'000, 1, 2e4}).budget.is_affordable);
}

TEST(Budget, NothingIsCertifiedWithoutAnAllowanceOrUnderASampler) {
  for (const Settings& settings :
       {Settings{.exact_budget = 0}, Settings{.solver = Solver::kRejection},
        Settings{.solver = Solver::kGuided}}) {
    EXPECT_FALSE(Budget::without_probes(settings));
    const auto [budget, probes] = decide({3}, settings);
    EXPECT_FALSE(budget.may_certify);
    EXPECT_EQ(budget.certifying_per_request, 0);
    EXPECT_EQ(probes, 0);
    // Only plain draws can be shared among requests.
    EXPECT_EQ(budget.solves_each_request, settings.solver == Solver::kGuided);
  }
}

TEST(Budget, ASolverThatCertifiesHasNoLimit) {
  for (const Settings& settings : {Settings{.solver = Solver::kExact, .exact_budget = 0},
                                   Settings{.solver = Solver::kTopDown, .exact_budget = 0},
                                   Settings{.exact_budget = kUnlimitedExactBudget}}) {
    EXPECT_TRUE(Budget::without_probes(settings));
    EXPECT_EQ(Budget::for_values(settings).certifying_per_request, Effort::kUnlimited);
    EXPECT_EQ(Budget::for_top_k(settings, 1000).certifying_in_all, Effort::kUnlimited);
  }
}

TEST(Budget, AValueGetsAnEighthOfTheAllowanceAndTopKAllOfIt) {
  EXPECT_EQ(Budget::for_values(kOneSecond).certifying_per_request, kAllowance / 8);
  EXPECT_EQ(Budget::for_top_k(kOneSecond, 1000).certifying_in_all, kAllowance);
  EXPECT_EQ(Budget::for_top_k(kOneSecond, 32).certifying_in_all, 4 * kAllowance);
}

TEST(Budget, DecidesWhetherAnAnswerIsCertifiedOrSampled) {
  const Request request = numbered_request(60);
  const double truth = enumerated(request.model, request.event);
  for (const int milliseconds : {1000, 0}) {
    const Settings settings{.exact_budget = milliseconds};
    SolverCounts solver_counts;
    AnswerCache answers(settings, 1 << 20, solver_counts);
    answers.set_budget(Budget::for_values(settings));
    const Answer answer = answers.answer(request);
    EXPECT_EQ(answer.certified, milliseconds > 0);
    expect_accurate(answer.estimate(), truth, milliseconds > 0 ? 1e-9 : settings.sampling_error);
  }
}

}  // namespace
}  // namespace rimppd::test
