#include <gtest/gtest.h>

#include <map>

#include "core/format/model_binary.h"
#include "core/format/model_text.h"
#include "core/marginals/insertion_marginals.h"
#include "core/model/mallows.h"
#include "test/unit/oracle.h"

namespace rimppd::test {
namespace {

std::string reprinted(ModelKind kind, std::string_view text) {
  const std::string stored = store_model(parse_model_text(kind, text));
  return model_text(Model(stored));
}

TEST(ModelText, IsNormalised) {
  EXPECT_EQ(reprinted(ModelKind::kMallows, R"( { a b , "c,\"" ,"null", d\ } / +.50 )"),
            R"({"a b","c,\"","null","d "}/0.5)");
  EXPECT_EQ(reprinted(ModelKind::kMallows, "{a}/-0"), "{a}/0");
  EXPECT_EQ(reprinted(ModelKind::kRim, "{a,b}/{ {1}, {0.25, 0.75} }"), "{a,b}/{{1},{0.25,0.75}}");
}

TEST(ModelText, BrokenTextIsRefused) {
  for (const char* text :
       {"", "a/1", "{a", "{a,}/1", "{a}", "{a}/", "{a}/1x", "{{a}}/1", "{\"a}/1"}) {
    EXPECT_EQ(failure_of([&] { reprinted(ModelKind::kMallows, text); }).first, Cause::kInvalidText)
        << text;
  }
}

TEST(ModelForms, RoundTripExactly) {
  Random random(1);
  for (int i = 0; i < 200; i++) {
    ModelSpec spec{ModelKind::kRim, {"", "{", "a\\b", "NULL"}, random_insertion(4, random)};
    spec.parameters[1] += 1e-8 * (1 - spec.parameters[1]);
    const std::string stored = store_model(spec);
    EXPECT_EQ(store_model(parse_model_text(spec.kind, model_text(Model(stored)))), stored);
    EXPECT_EQ(store_model(parse_model_binary(spec.kind, model_binary(spec))), stored);
  }
}

TEST(ModelForms, TruncatedBytesAreRefused) {
  const ModelSpec spec{ModelKind::kMallows, {"a", "bc"}, {0.5}};
  const std::string wire = model_binary(spec);
  const std::string stored = store_model(spec);
  for (size_t length = 0; length < wire.size(); length++) {
    EXPECT_THROW(parse_model_binary(spec.kind, wire.substr(0, length)), Error);
  }
  for (size_t length = 0; length < stored.size(); length++) {
    EXPECT_THROW(Model(std::string_view(stored).substr(0, length)), Error);
  }
}

void check_marginals(const Distribution& model) {
  std::map<std::pair<int, int>, double> at_rank;
  std::map<std::pair<int, int>, double> before;
  std::map<Ranking, int> drawn;
  constexpr int kDraws = 40000;
  Random random(2);
  for (int i = 0; i < kDraws; i++) drawn[model.draw(random)]++;
  for_each_ranking(model, [&](const Ranking& ranking, double probability) {
    EXPECT_NEAR(std::exp(model.log_probability(ranking)), probability, 1e-13 * probability);
    EXPECT_NEAR(drawn[ranking], kDraws * probability, 5 * std::sqrt(kDraws * probability) + 1);
    for (int i = 0; i < model.size(); i++) {
      at_rank[{ranking[i], i}] += probability;
      for (int j = 0; j < i; j++) before[{ranking[j], ranking[i]}] += probability;
    }
  });
  for (int item = 0; item < model.size(); item++) {
    const std::vector<double> ranks = rank_distribution(model, item);
    ASSERT_EQ(ranks.size(), model.size());
    for (int rank = 0; rank < model.size(); rank++) {
      const double truth = at_rank[{item, rank}];
      EXPECT_NEAR(ranks[rank], truth, 1e-13 * truth);
    }
    const std::vector<double> overtaking = overtaking_probabilities(model, item);
    ASSERT_EQ(overtaking.size(), model.size() - item - 1);
    for (int later = item + 1; later < model.size(); later++) {
      const double truth = before[{later, item}];
      EXPECT_NEAR(overtaking[later - item - 1], truth, 1e-13 * truth);
    }
  }
}

TEST(Distribution, AgreesWithEnumeration) {
  for (const double phi : {0.0, 0.4, 1.0}) check_marginals(Mallows{5, phi});
  Random random(3);
  const std::vector<double> rows = random_insertion(5, random);
  check_marginals(Rim{5, shared_parameters(rows)});
}

TEST(Dispersion, NormalisedPhiIsTheShareOfTheUniformDistance) {
  double mean = 0;
  for_each_ranking(Mallows{6, 0.7}, [&](const Ranking& ranking, double probability) {
    mean += probability * static_cast<double>(count_inversions(ranking));
  });
  EXPECT_NEAR(normalised_phi(6, 0.7), mean / 7.5, 1e-13);
  EXPECT_NEAR(phi_from_normalised(6, mean / 7.5), 0.7, 1e-12);
}

TEST(CanonicalForm, DropsAndMergesPatterns) {
  const auto edge = [](Label from, Label to) {
    return match({{{0, 1}}, {std::move(from), std::move(to)}});
  };
  EXPECT_TRUE(edge({}, {1}).is_impossible());
  EXPECT_TRUE(edge({1}, {1}).is_impossible());
  EXPECT_TRUE(edge({1, 2}, {2, 1}).is_certain());
  EXPECT_TRUE(match({{{0, 1}, {1, 0}}, {{1}, {2}}}).is_impossible());
  EXPECT_EQ(any_of({edge({1}, {3}), edge({2}, {3}), edge({1}, {3})}), edge({1, 2}, {3}));
  EXPECT_EQ(any_of({edge({1}, {3}), edge({1, 2}, {3, 4})}), edge({1, 2}, {3, 4}));
  EXPECT_EQ(any_of({edge({1}, {2}), edge({3}, {4})}), any_of({edge({3}, {4}), edge({1}, {2})}));
  EXPECT_EQ(trimmed({Mallows{9, 0.5}, edge({7}, {5})}).key(),
            trimmed({Mallows{3, 0.5}, edge({2}, {0})}).key());
}

}  // namespace
}  // namespace rimppd::test
