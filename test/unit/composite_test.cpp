// Every kind of model and every composition, against weights worked out here from their
// definitions.
#include <gtest/gtest.h>

#include <map>

#include "core/conditioned/gibbs.h"
#include "core/dispatch/likelihood.h"
#include "core/enumeration/subset_table.h"
#include "core/format/model_text.h"
#include "core/marginals/marginal_estimator.h"
#include "test/unit/tolerances.h"

namespace rimppd::test {
namespace {

// Rankings are strings of one-letter names.
using Worlds = std::map<std::string, double>;

struct Made {
  std::string stored;
  Worlds worlds;
};

struct Said {
  Observation observation;
  std::function<bool(const std::string&)> holds;
};

constexpr std::string_view kNames = "abcde";

Made plain_model(Random& random) {
  std::string centre(kNames);
  random.shuffle(centre);
  const auto size = static_cast<int>(centre.size());
  ModelSpec spec{
      std::array{ModelKind::kMallows, ModelKind::kRim, ModelKind::kPlackettLuce}[random.below(3)],
      {},
      {}};
  for (const char name : centre) spec.items.emplace_back(1, name);
  if (spec.kind == ModelKind::kMallows) spec.parameters = {random.uniform()};
  if (spec.kind == ModelKind::kRim) spec.parameters = random_insertion(size, random);
  for (int i = 0; spec.kind == ModelKind::kPlackettLuce && i < size; i++)
    spec.parameters.push_back(std::exp(5 * random.uniform()));
  Distribution listed = Mallows{size, spec.kind == ModelKind::kMallows ? spec.parameters[0] : 1};
  if (spec.kind == ModelKind::kRim) listed = Rim{size, shared_parameters(spec.parameters)};
  Made made{store_model(spec), {}};
  for_each_ranking(listed, [&](const Ranking& ranking, double probability) {
    std::string names;
    for (const Position item : ranking) names += centre[item];
    if (spec.kind == ModelKind::kPlackettLuce) {
      double left = std::accumulate(spec.parameters.begin(), spec.parameters.end(), 0.0);
      probability = 1;
      for (const Position item : ranking)
        probability *= spec.parameters[item] / std::exchange(left, left - spec.parameters[item]);
    }
    made.worlds[names] = probability;
  });
  return made;
}

Said random_ballot(Random& random) {
  std::string names(kNames);
  random.shuffle(names);
  names.resize(1 + random.below(4));
  Ballot ballot{{}, random.below(2) == 0 ? Unlisted::kBelow : Unlisted::kUnknown, {}};
  std::map<char, size_t> tier_of;
  for (const char name : names) {
    ballot.add(kNames.substr(name - 'a', 1), ballot.size() > 0 && random.below(4) == 0);
    tier_of[name] = ballot.sizes.size();
  }
  for (const char name : ballot.unlisted == Unlisted::kBelow ? kNames : "")
    tier_of.try_emplace(name, kNames.size() + 1);
  return {Observation::of({&ballot, 1}).value(), [tier_of](const std::string& ranking) {
            size_t last = 0;
            return std::ranges::all_of(ranking, [&](char name) {
              return !tier_of.contains(name) ||
                     std::exchange(last, tier_of.at(name)) <= tier_of.at(name);
            });
          }};
}

double chance_of(const Worlds& worlds, const std::function<bool(const std::string&)>& holds) {
  double total = 0;
  for (const auto& [ranking, probability] : worlds) total += holds(ranking) ? probability : 0;
  return total;
}

Made nested_model(int depth, Random& random) {
  if (depth == 0) return plain_model(random);
  Made made = nested_model(depth - 1, random);
  if (random.below(2) == 0) {
    const Made other = nested_model(random.below(depth), random);
    for (auto& [ranking, probability] : made.worlds)
      probability = (probability + 3 * other.worlds.at(ranking)) / 4;
    made.stored = store_mixture({{1, made.stored}, {3, other.stored}});
    return made;
  }
  const Said said = random_ballot(random);
  const double chance = chance_of(made.worlds, said.holds);
  if (chance == 0) return made;
  for (auto& [ranking, probability] : made.worlds)
    probability = said.holds(ranking) ? probability / chance : 0;
  made.stored = store_given(made.stored, said.observation);
  return made;
}

TEST(Composites, SolversAndSamplersAgreeWithEnumeration) {
  RejectionCheck rejection;
  for (int seed = 0; seed < 400; seed++) {
    Random random(seed);
    const Made made = nested_model(seed % 5, random);
    const Model model(made.stored);
    SCOPED_TRACE(model_text(model));
    const Event raw =
        with_cuts(random_event(model.size(), {3, false, seed % 2}, random), model.size(), random);
    for (const Event& event : {raw, opposite(raw)}) {
      const double truth = chance_of(made.worlds, [&](const std::string& names) {
        Ranking ranking;
        for (const char& name : names)
          ranking.push_back(std::ranges::find(model.items(), std::string_view(&name, 1)) -
                            model.items().begin());
        return satisfies(event, ranking);
      });
      const Request request = trimmed({model.distribution(), canonical(event)});
      for (const Solver solver : {Solver::kAuto, Solver::kExact, Solver::kSubsets}) {
        const Answer answer = solve_with(solver, request);
        EXPECT_TRUE(answer.certified);
        EXPECT_NEAR(answer.probability, truth, 1e-9 * truth);
      }
      EXPECT_EQ(is_possible(request, {}), truth > 0);
      rejection.add(request, truth);
    }
  }
  rejection.finish(15);
}

TEST(Composites, MarginalsLikelihoodsAndTextAgreeWithEnumeration) {
  for (int seed = 0; seed < 400; seed++) {
    Random random(seed);
    const Made made = nested_model(seed % 5, random);
    const Model model(made.stored);
    SCOPED_TRACE(model_text(model));
    EXPECT_EQ(parse_any_model(model_text(model)), made.stored);
    MarginalTables tables(model.distribution());
    const char a = model.items()[1][0];
    const char b = model.items()[3][0];
    const double before =
        chance_of(made.worlds, [&](const std::string& r) { return r.find(a) < r.find(b); });
    EXPECT_NEAR(tables.before(1, 3), before, 1e-10 * before);
    for (uint32_t rank = 1; rank <= kNames.size(); rank++) {
      const double at_rank =
          chance_of(made.worlds, [&](const std::string& r) { return r[rank - 1] == a; });
      EXPECT_NEAR(tables.at_ranks(1, {&rank, 1}), at_rank, 1e-10 * at_rank);
    }
    const Said first = random_ballot(random);
    const Said second = random_ballot(random);
    const double truth = chance_of(
        made.worlds, [&](const std::string& r) { return first.holds(r) && second.holds(r); });
    const std::optional<Observation> both =
        Observation::both(first.observation, second.observation);
    EXPECT_NEAR(both ? std::exp(log_likelihood(model, *both, {}).log_likelihood) : 0, truth,
                1e-9 * truth);
    EXPECT_TRUE(!both || parse_observation(observation_text(*both)).stored() == both->stored());
  }
}

TEST(Observations, ThoseThatSayTheSameAreEqual) {
  const auto stored = [](const char* text) { return parse_observation(text).stored(); };
  EXPECT_EQ(stored("{a}>{b}; {b}>{c}"), stored("{a}>{b}>{c}"));
  EXPECT_EQ(stored("{a}>*; {b,a}>*"), stored("{a}>{b}>*"));
  EXPECT_EQ(stored("{a}>*; {a}>{c}"), stored("{a}>*; {c}"));
  EXPECT_NE(stored("{a}>{b}"), stored("{a}>{b}>*"));
  EXPECT_EQ(failure_of([&] { stored("{a}>*; {b}>{a}"); }).first, Cause::kInvalidValue);
}

TEST(Composites, GibbsForgetsItsStart) {
  Random random(3);
  const std::vector<Edge> order{{6, 3}, {6, 0}, {3, 0}};
  const Rim rim{8, shared_parameters(
                       generalized_mallows_rows(8, std::array{0.2, 0.9, 0.5, 1.0, 0.3, 0.6, 0.8}))};
  const std::vector<double> truth = SubsetTable(rim, order).marginals().at_rank;
  Gibbs gibbs(rim, order);
  constexpr int kDraws = 10'000;
  std::vector<int> seen(64);
  for (int i = 0; i < kDraws; i++) {
    Ranking ranking{7, 5, 4, 2, 1, 6, 3, 0};
    gibbs.mix(ranking, random);
    for (size_t place = 0; place < ranking.size(); place++) seen[8 * ranking[place] + place]++;
  }
  expect_frequencies(seen, truth, kDraws);
}

// With 14 items the particles do the sampling, and the subsets solver can still tell the truth.
TEST(Composites, EstimatesFromParticlesCoverTheTruth) {
  const std::string items = "{a,b,c,d,e,f,g,h,i,j,k,l,m,n}/";
  const std::string luce = items + "{9,8,7,6,5,4,3,2,1,1,1,1,5,9}";
  const std::array models{items + "0.7", luce, "mixture(1: " + items + "0.85, 1: " + luce + ")"};
  int misses = 0;
  for (size_t i = 0; i < 2 * models.size(); i++) {
    // Tiers alone are exact under Plackett-Luce.
    const std::string base =
        models[i / 2] + " | {k}>{b,m}>{f}>{a}" + (i % 2 == 0 ? "; {n}>{c}" : "");
    const std::string stored = parse_any_model("given(" + base + ")");
    const Request request{Model(stored).distribution(), match({{{0, 1}}, {{10}, {3}}})};
    const double truth = solve_with(Solver::kSubsets, request).probability;
    Settings settings;
    settings.sampling_error = 0.05;
    for (settings.seed = 0; settings.seed < 12; settings.seed++) {
      const Answer answer = solve_with(Solver::kRejection, request, settings);
      expect_accurate(answer.estimate(), truth, settings.sampling_error);
      misses += static_cast<int>(truth < answer.low || truth > answer.high);
    }
    EXPECT_NEAR(MarginalEstimator(request.model, 1, 1e5).before(10, 3).value, truth,
                std::min(0.006, frequency_tolerance(truth, 1e5)))
        << base;
  }
  EXPECT_LE(misses, 2);
}

}  // namespace
}  // namespace rimppd::test
