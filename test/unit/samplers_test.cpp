#include <gtest/gtest.h>

#include "core/amp/proposal.h"
#include "core/monte_carlo/rejection_sampler.h"
#include "core/support/vectorised.h"
#include "test/unit/tolerances.h"

namespace rimppd::test {
namespace {

// Over 600 runs in all, the intervals must be narrow and cover the truth, and the estimates must be
// unbiased.
void expect_coverage(Solver solver, const std::vector<bench::Case>& cases) {
  constexpr double kError = 0.05;
  const int runs = 600 / static_cast<int>(cases.size());
  Settings settings;
  settings.sampling_error = kError;
  settings.memory_limit = 100'000;  // too little for auto to certify
  Coverage coverage;
  for (const bench::Case& known : cases) {
    const double truth = solve_with(Solver::kExact, known.request()).probability;
    double bias = 0;
    for (int run = 0; run < runs; run++) {
      settings.seed = run;
      const Answer answer = solve_with(solver, known.request(), settings);
      EXPECT_FALSE(answer.certified);
      EXPECT_LE(answer.relative_error(), kError * (1 + 1e-9));
      expect_accurate(answer.estimate(), truth, kError);
      coverage.add({answer.low, answer.high}, truth);
      bias += (answer.probability / truth - 1) / runs;
    }
    EXPECT_LT(std::abs(bias), 4 * 0.02 / std::sqrt(runs));
  }
  coverage.expect_nominal(600);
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

struct KnownRequest {
  int seed;
  Request request;
  double truth;
};

// Returns possible events over six items. Random patterns are mostly likely, so each seed also
// gives a chain that runs against the centre.
std::vector<KnownRequest> random_requests() {
  constexpr std::array kPhis{0.02, 0.3, 0.8, 0.9999, 1.0};
  std::vector<KnownRequest> requests;
  for (int seed = 0; seed < 120; seed++) {
    Random random(seed);
    const Distribution model = Mallows{6, kPhis[seed % kPhis.size()]};
    const Event any = random_event(model.size(), {3, false, seed % 2}, random);
    const Event against{Event::Kind::kMatch,
                        {kChain,
                         {bench::random_label(4, 2, 1 + random.below(2), random),
                          bench::random_label(2, 2, 1, random),
                          bench::random_label(0, 2, 1 + random.below(2), random)}},
                        {}};
    for (const Event& raw : {any, against}) {
      const double truth = enumerated(model, raw);
      if (truth > 0) requests.push_back({seed, trimmed({model, canonical(raw)}), truth});
    }
  }
  return requests;
}

TEST(Samplers, RejectionAgreesWithEnumerationOnRandomEvents) {
  RejectionCheck rejection;
  for (const auto& [seed, request, truth] : random_requests()) {
    SCOPED_TRACE(seed);
    rejection.add(request, truth);
  }
  rejection.finish(10);
}

// Under the sharpest model, the greedy modals of mis_amp miss a mode that holds a few percent of
// the probability. Its estimate must still be close there, but its interval need not cover the
// truth.
TEST(Samplers, GuidedAndMisAmpAgreeWithEnumerationHoweverRareTheEvent) {
  const std::vector<KnownRequest> requests = random_requests();
  for (const Solver solver : {Solver::kGuided, Solver::kMisAmp}) {
    SCOPED_TRACE(solver_name(solver));
    Coverage coverage;
    int rare = 0;
    for (const auto& [seed, request, truth] : requests) {
      if (!request.event.is_union()) continue;
      SCOPED_TRACE(seed);
      const Answer answer = solve_with(
          solver, request, {.sampling_error = 0.03, .seed = static_cast<uint64_t>(seed)});
      expect_accurate(answer.estimate(), truth, 0.03);
      if (solver == Solver::kGuided || request.model.phi() >= 0.3)
        coverage.add({answer.low, answer.high}, truth);
      rare += static_cast<int>(truth < 1e-4);
    }
    coverage.expect_nominal(150);
    EXPECT_GE(rare, 20);
  }
}

// A pattern of up to three labels has at most this many sub-rankings: a choice of items, in any
// order.
double most_sub_rankings(const Event& event) {
  double total = 0;
  event.for_each_leaf([&](const Event& leaf) {
    double choices = 1;
    for (const Label& label : leaf.pattern.labels) choices *= static_cast<double>(label.size());
    total += 6 * choices;
  });
  return total;
}

// Solver is_amp draws around the centre alone, so its upper end is raised on purpose by what an
// unseen mode could hold: 5.3 draws out of at least 4,096, for each sub-ranking. Under the sharpest
// model its weights are so uneven that the work runs out, so only a rough estimate is asked there.
TEST(Samplers, IsAmpIsCloseAndAllowsForAnUnseenMode) {
  constexpr double kError = 0.03;
  Coverage coverage;
  for (const auto& [seed, request, truth] : random_requests()) {
    if (!request.event.is_union()) continue;
    SCOPED_TRACE(seed);
    const Answer answer = solve_with(
        Solver::kIsAmp, request,
        {.sampling_error = kError, .seed = static_cast<uint64_t>(seed), .sampling_work = 1e8});
    coverage.add({answer.low, answer.high}, truth);
    const double error = request.model.phi() >= 0.3 ? kError : 0.2;
    EXPECT_NEAR(answer.probability, truth, 2 * error * truth);
    EXPECT_GE(answer.low, (1 - 3 * error) * truth);
    EXPECT_LE(answer.high, (1 + 3 * error) * truth + 5.3 / 4096 * most_sub_rankings(request.event));
  }
  coverage.expect_nominal(180);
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
  // The interval is open downwards. Upwards, the certain bound is far below what draws could show.
  const double truth = swap_probability(29, 0.1);
  EXPECT_EQ(answer.low, 0);
  EXPECT_GE(answer.high, truth * (1 - 1e-12));
  EXPECT_LE(answer.high, 2 * truth);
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
  // A chain a, b, c needs a before c. It holds if a and b are the first two of the stretch from c
  // to a.
  double least = 0;
  double most = 0;
  for (const Pattern& pattern : wide.patterns) {
    for (const Position a : pattern.labels[0]) {
      for (const Position c : pattern.labels[2]) {
        most += swap_probability(a - c, wide.phi);
        for (const Position b : pattern.labels[1])
          least = std::max(least, std::pow(1 - wide.phi, 2) * std::pow(wide.phi, a + b - 2 * c));
      }
    }
  }
  EXPECT_GT(answer.low, least);
  EXPECT_LT(answer.high, most);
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

// These solvers are biased. Once they prune, the interval is open on purpose: it runs from the
// sub-ranking that was kept, which has half of the probability, to a certain upper bound.
TEST(Amp, CompensationMakesUpForPrunedSubRankings) {
  // Two sub-rankings that rarely hold together, at the same distance from the centre.
  const Request request = trimmed(
      {Mallows{8, 0.01}, any_of({match({{{0, 1}}, {{1}, {0}}}), match({{{0, 1}}, {{7}, {6}}})})});
  const double truth = enumerated(request.model, request.event);
  Settings settings;
  settings.proposals = 1;
  for (const bool compensation : {true, false}) {
    settings.compensation = compensation;
    const Answer pruned = solve_with(Solver::kMisAmpLite, request, settings);
    EXPECT_NEAR(pruned.probability, compensation ? truth : truth / 2, 0.02 * truth);
    EXPECT_NEAR(pruned.low, truth / 2, 0.02 * truth);
    EXPECT_GE(pruned.high, truth);
    EXPECT_LE(pruned.high, 2 * swap_probability(1, 0.01) * (1 + 1e-9));
  }
  // The adaptive solver goes on until nothing is pruned.
  expect_accurate(solve_with(Solver::kMisAmpAdaptive, request, settings).estimate(), truth, 0.01);
}

}  // namespace
}  // namespace rimppd::test
