#include <gtest/gtest.h>

#include "core/marginals/marginal_tables.h"
#include "test/unit/tolerances.h"

namespace rimppd::test {
namespace {

Distribution mallows_or_rim(int items, Random& random) {
  constexpr std::array kSpreads{0.0, 0.01, 0.5, 0.9, 1.0};
  if (random.below(3) == 0) return Rim{items, shared_parameters(random_insertion(items, random))};
  return Mallows{items, kSpreads[random.below(kSpreads.size())]};
}

TEST(Ranks, EverySolverThatTakesThemAgreesWithEnumeration) {
  int uncertain = 0;
  RejectionCheck rejection;
  for (int seed = 0; seed < 500; seed++) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const int items = 2 + random.below(5);
    const Distribution model = mallows_or_rim(items, random);
    const Event raw = with_cuts(random_event(items, {3, false, seed % 3}, random), items, random);
    const Request request = trimmed({model, canonical(raw)});
    const double truth = enumerated(model, raw);
    uncertain += static_cast<int>(request.event.has_cuts() && truth > 0 && truth < 0.999);
    for (const Solver solver :
         {Solver::kAuto, Solver::kTopDown, Solver::kGeneral, Solver::kSubsets}) {
      if (!entry_of(solver).applies(request)) continue;
      EXPECT_NEAR(solve_with(solver, request).probability, truth, 1e-9 * truth)
          << solver_name(solver);
    }
    EXPECT_EQ(is_possible(request, {}), truth > 0);
    rejection.add(request, truth);
    rejection.add(trimmed({model, canonical(opposite(raw))}), enumerated(model, opposite(raw)));
  }
  rejection.finish(15);
  EXPECT_GT(uncertain, 150);
}

TEST(Ranks, TheOtherSolversSaySo) {
  const Request request{Mallows{5, 0.5}, match({{{0, 1}}, {{3}, {cut_after(2)}}})};
  for (const Solver solver : {Solver::kDense, Solver::kTwoLabel, Solver::kBipartite,
                              Solver::kGuided, Solver::kPartialOrder, Solver::kMisAmp}) {
    const auto [cause, message] = failure_of([&] { solve_with(solver, request); });
    EXPECT_EQ(cause, Cause::kNotSupported);
    EXPECT_NE(message.find("rank_of"), std::string::npos);
  }
}

TEST(Ranks, ClosedFormsAgreeWithEnumeration) {
  for (int seed = 0; seed < 100; seed++) {
    Random random(seed);
    const int items = 1 + random.below(6);
    const Distribution model = mallows_or_rim(items, random);
    const Position item = random.below(items);
    std::vector<uint32_t> ranks;
    for (int rank = 1; rank <= items; rank++) {
      if (random.below(2) == 0) ranks.push_back(rank);
    }
    double chance = 0;
    double mean = 0;
    for_each_ranking(model, [&](const Ranking& ranking, double probability) {
      const auto rank =
          static_cast<uint32_t>(std::ranges::find(ranking, item) - ranking.begin() + 1);
      chance += std::ranges::binary_search(ranks, rank) ? probability : 0;
      mean += rank * probability;
    });
    MarginalTables tables(model);
    EXPECT_NEAR(tables.at_ranks(item, ranks), chance, 1e-12 * chance) << seed;
    EXPECT_NEAR(tables.mean_rank(item), mean, 1e-12) << seed;
  }
}

}  // namespace
}  // namespace rimppd::test
