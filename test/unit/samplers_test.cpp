#include <gtest/gtest.h>

#include "core/amp/proposal.h"
#include "core/monte_carlo/rejection_sampler.h"
#include "core/support/vectorised.h"
#include "test/unit/oracle.h"

namespace rimppd::test {
namespace {

// In how many of `runs` seeds the interval holds the truth. The estimates must also be unbiased.
int count_covered(Solver solver, const Request& request, double truth, int runs) {
  Settings settings;
  settings.sampling_error = 0.05;
  settings.memory_limit = 100'000;  // too little for auto to certify
  int covered = 0;
  double bias = 0;
  for (int run = 0; run < runs; run++) {
    settings.seed = run;
    const Answer answer = solve_with(solver, request, settings);
    EXPECT_FALSE(answer.certified);
    EXPECT_LE(answer.relative_error(), 0.05 * (1 + 1e-9));
    covered += static_cast<int>(answer.low <= truth && truth <= answer.high);
    bias += (answer.probability / truth - 1) / runs;
  }
  EXPECT_LT(std::abs(bias), 4 * 0.02 / std::sqrt(runs));
  return covered;
}

// Of 600 intervals at 99%, more than 14 miss with probability 0.001.
void expect_coverage(Solver solver, const std::vector<bench::Case>& cases) {
  int covered = 0;
  for (const bench::Case& known : cases) {
    const double truth = solve_with(Solver::kExact, known.request()).probability;
    covered += count_covered(solver, known.request(), truth, 600 / static_cast<int>(cases.size()));
  }
  EXPECT_GE(covered, 586);
}

const std::vector<Edge> kChain{{0, 1}, {1, 2}};
const bench::Case kLikely{40, 0.95, {{kChain, {{39, 20}, {10, 25}, {0, 15}}}}};
const bench::Case kRare{40, 0.6, {{kChain, {{39, 35}, {12, 25}, {0, 3}}}}};
const bench::Case kOverlapping{
    14, 0.05, {{kChain, {{13, 9}, {9, 4}, {0, 4}}}, {{{0, 1}}, {{12}, {2}}}}};

TEST(Samplers, RejectionCoversTheTruth) { expect_coverage(Solver::kRejection, {kLikely}); }

TEST(Samplers, GuidedCoversTheTruth) {
  expect_coverage(Solver::kGuided, {kLikely, kRare, kOverlapping});
}

TEST(Samplers, AutoCoversTheTruth) { expect_coverage(Solver::kAuto, {kLikely, kRare}); }

TEST(Samplers, AllAgreeWithEnumerationOnRandomEvents) {
  constexpr std::array kPhis{0.02, 0.3, 0.8, 0.9999, 1.0};
  for (int seed = 0; seed < 120; seed++) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Distribution model = Mallows{6, kPhis[seed % kPhis.size()]};
    const Event raw = random_event(model.size(), {3, false, seed % 2}, random);
    const Request request = trimmed({model, canonical(raw)});
    const double truth = enumerated(model, raw);
    if (truth == 0) continue;
    for (const Solver solver :
         {Solver::kRejection, Solver::kGuided, Solver::kIsAmp, Solver::kMisAmp}) {
      if (solver == Solver::kRejection ? truth < 0.01 : !request.event.is_union()) continue;
      Settings settings;
      settings.sampling_error = 0.03;
      const Answer answer = solve_with(solver, request, settings);
      EXPECT_GE(truth, answer.probability - 2 * (answer.probability - answer.low) - 1e-12);
      EXPECT_LE(truth, answer.probability + 2 * (answer.high - answer.probability) + 1e-12);
    }
  }
}

TEST(Samplers, GuidedHandlesANegationBesideARarePattern) {
  const Event raw{Event::Kind::kAll,
                  {},
                  {{Event::Kind::kMatch, {{{0, 1}}, {{6}, {0}}}, {}},
                   {Event::Kind::kNoMatch, {{{0, 1}}, {{2, 5}, {0}}}, {}}}};
  const Distribution model = Mallows{7, 0.1};
  const double truth = enumerated(model, raw);
  EXPECT_NEAR(solve_with(Solver::kGuided, {model, canonical(raw)}).probability, truth,
              0.02 * truth);
}

TEST(Samplers, RejectionDrawsFromAnyRim) {
  Random random(5);
  const std::vector<double> rows = random_insertion(6, random);
  const Event event = match({{{0, 1}}, {{5, 3}, {1}}});
  const double truth = enumerated(Rim{6, shared_parameters(rows)}, event);
  EXPECT_NEAR(solve_with(Solver::kRejection, {Rim{6, shared_parameters(rows)}, event}).probability,
              truth, 0.02 * truth);
}

TEST(Samplers, VectorAndScalarLanesDrawTheSame) {
  const Request request = kLikely.request();
  RejectionSampler scalar(request, Random(1));
  RejectionSampler best(request, Random(1));
  for (int batch = 0; batch < 400; batch++) {
    uses_vectors = false;
    const int hits = scalar.draw();
    uses_vectors = true;
    EXPECT_EQ(best.draw(), hits);
  }
}

TEST(Samplers, AnUnseenEventIsNotImpossible) {
  Settings settings;
  settings.sampling_error = 0.5;
  const Answer answer =
      solve_with(Solver::kRejection, {Mallows{30, 0.1}, match({{{0, 1}}, {{29}, {0}}})}, settings);
  EXPECT_EQ(answer.probability, 0);
  EXPECT_FALSE(answer.certified);
  EXPECT_GT(answer.high, 1e-28);
}

TEST(Samplers, AutoHandlesHundredsOfPatternsOverAThousandItems) {
  Random random(7);
  bench::Case wide{1000, 0.9, {}};
  for (int i = 0; i < 300; i++) {
    wide.patterns.push_back(
        {kChain,
         {bench::random_label(700, 300, 2, random), bench::random_label(350, 300, 2, random),
          bench::random_label(0, 300, 2, random)}});
  }
  Settings settings;
  settings.sampling_error = 0.05;
  const Answer answer = solve_with(Solver::kAuto, wide.request(), settings);
  EXPECT_LE(answer.relative_error(), 0.05);
  EXPECT_LT(answer.probability, 1e-12);
}

// The paper's example 2.2.
TEST(Amp, ProbabilityOfARanking) {
  constexpr double kPhi = 0.3;
  const AmpProposal proposal({0, 1, 2}, {2, 0});
  const Places place_of_bca{2, 0, 1};
  EXPECT_NEAR(std::exp(proposal.log_probability(place_of_bca, MallowsTables(3, kPhi))),
              kPhi / std::pow(1 + kPhi, 2), 1e-15);
}

// The paper's examples 5.1 and 5.2: the third item before the first, at phi = 0.01.
TEST(Amp, TwoModalsDoubleTheWeight) {
  const MallowsTables tables(3, 0.01);
  const std::vector<Ranking> modals = greedy_modals({2, 0}, 3, 10);
  ASSERT_EQ(modals, (std::vector<Ranking>{{1, 2, 0}, {2, 0, 1}}));
  EXPECT_EQ(approximate_distance({2, 0}, 3), 2);

  const Places place_of{1, 2, 0};
  const double target = std::exp(Mallows{3, 0.01}.log_probability({2, 0, 1}));
  const auto density = [&](const Ranking& centre) {
    return std::exp(AmpProposal(centre, {2, 0}).log_probability(place_of, tables));
  };
  EXPECT_NEAR(target / density({0, 1, 2}), 1e-4, 2e-6);
  EXPECT_NEAR(target / ((density(modals[0]) + density(modals[1])) / 2), 2e-4, 4e-6);
}

TEST(Amp, CompensationMakesUpForPrunedSubRankings) {
  // Two sub-rankings that rarely hold together, at the same distance from the centre.
  const Request request = trimmed(
      {Mallows{8, 0.01}, any_of({match({{{0, 1}}, {{1}, {0}}}), match({{{0, 1}}, {{7}, {6}}})})});
  const double truth = solve_with(Solver::kExact, request).probability;
  Settings settings;
  settings.proposals = 1;
  EXPECT_NEAR(solve_with(Solver::kMisAmpLite, request, settings).probability, truth, 0.02 * truth);
  settings.compensation = false;
  const Answer pruned = solve_with(Solver::kMisAmpLite, request, settings);
  EXPECT_NEAR(pruned.probability, truth / 2, 0.02 * truth);
  EXPECT_GE(pruned.high, truth);
  EXPECT_NEAR(solve_with(Solver::kMisAmpAdaptive, request, settings).probability, truth,
              0.02 * truth);
}

}  // namespace
}  // namespace rimppd::test
