#include <gtest/gtest.h>

#include "core/conditioned/planting.h"
#include "core/dispatch/likelihood.h"
#include "core/enumeration/subset_table.h"
#include "core/exact/down_sets.h"
#include "test/unit/tolerances.h"

namespace rimppd::test {
namespace {

// The items in turn, in ties of one size.
std::vector<Edge> order_in_ties(const Ranking& items, size_t tie) {
  std::vector<Edge> order;
  for (size_t i = 0; i < items.size(); i++) {
    for (size_t j = (i / tie + 1) * tie; j < items.size(); j++)
      order.push_back({items[i], items[j]});
  }
  return order;
}

Ranking some_of(int size, int count, Random& random) {
  Ranking items = identity_ranking(size);
  random.shuffle(items);
  items.resize(count);
  return items;
}

double log_mean_of_runs(Particles& particles, int runs, Random& random) {
  std::vector<double> logs(runs);
  for (double& log : logs) log = particles.run(random);
  return normalise_logs(logs) - std::log(runs);
}

double exact_log_probability(const Distribution& model, const std::vector<Edge>& order) {
  Effort effort;
  return log_probability_by_down_sets(model, {order}, effort);
}

void expect_draws_like(SubsetTable& table, Particles& particles, Random& random) {
  constexpr int kDraws = 10'000;
  const std::vector<double> truth = table.marginals().at_rank;
  ASSERT_FALSE(truth.empty());
  std::vector<int> seen(truth.size());
  for (int i = 0; i < kDraws; i++) {
    if (i % 32 == 0) particles.run(random);
    const Ranking ranking = particles.pick(random);
    for (size_t place = 0; place < ranking.size(); place++)
      seen[ranking.size() * ranking[place] + place]++;
  }
  expect_frequencies(seen, truth, kDraws);
  for (size_t i = 0; i < truth.size(); i++) EXPECT_NEAR(seen[i], kDraws * truth[i], 0.02 * kDraws);
}

// The least phi takes the sums out of a double's range.
TEST(Planting, FindsTheProbabilityOfAnyOrder) {
  Random random(1);
  for (const double phi : {1e-15, 0.01, 0.5, 0.9, 1.0}) {
    for (const int count : {2, 5, 9, 14}) {
      for (const size_t tie : {1, 2, 4}) {
        const Mallows model{14, phi};
        const std::vector<Edge> order = order_in_ties(some_of(model.size, count, random), tie);
        if (order.empty()) continue;
        const PlantingTrial trial = try_planting(model, order, 4, tie == 2);
        ASSERT_NE(trial.particles, nullptr);
        EXPECT_NEAR(log_mean_of_runs(*trial.particles, 40, random),
                    exact_log_probability(model, order), 0.02)
            << phi << " " << count << " " << tie;
      }
    }
  }
}

TEST(Planting, PicksRankingsGivenTheOrder) {
  Random random(2);
  const Mallows model{9, 0.5};
  const std::vector<Edge> order{{7, 1}, {7, 4}, {7, 2}, {1, 2}, {8, 0}};
  SubsetTable table(model, order);
  expect_draws_like(table, *try_planting(model, order, 8, true).particles, random);
}

// A ranking and its mirror image, with the items numbered from the other end, are equally likely.
// Inserting the items in turn misses both by many orders of magnitude.
TEST(Planting, ALikelihoodHoldsForAnOrderAgainstTheCentre) {
  const Ranking items{90, 12, 71, 40, 99, 3, 55, 20, 83, 30};
  Ranking mirrored(items.rbegin(), items.rend());
  for (Position& item : mirrored) item = 99 - item;
  const auto posterior = [](const Ranking& chain) {
    const Component component{
        0, {}, Mallows{100, 0.5}, identity_ranking(100), order_in_ties(chain, 1)};
    return posterior_of({&component, 1}, {});
  };
  EXPECT_LT(posterior(items).error, 0.1);
  EXPECT_NEAR(posterior(items).log_likelihood, posterior(mirrored).log_likelihood, 0.1);
}

TEST(Planting, ALikelihoodThatNoSamplerFindsSaysSo) {
  const Ranking items{90, 12, 71, 40, 99, 3, 55, 20, 83, 30};
  const Rim rim{100, shared_parameters(generalized_mallows_rows(100, std::vector(99, 0.5)))};
  const auto posterior = [&](const Distribution& model) {
    const Component component{0, {}, model, identity_ranking(100), order_in_ties(items, 1)};
    return posterior_of({&component, 1}, {});
  };
  const Posterior found = posterior(rim);
  const double truth = posterior(Mallows{100, 0.5}).log_likelihood;
  // The particles miss by many orders of magnitude, so the interval is open on purpose: it reaches
  // up to a probability of 1. The estimate itself errs downwards, as a mean that lacks its largest
  // terms does.
  EXPECT_LT(found.log_likelihood, truth);
  EXPECT_GT(found.log_likelihood, 1.5 * truth);
  EXPECT_EQ(found.log_likelihood + found.error, 0);
}

TEST(LuceTiers, AreExactWithTiesOfAnyWidth) {
  Random random(4);
  for (const double spread : {1, 6, 60}) {
    for (const size_t tie : {1, 3, 5}) {
      std::vector<double> worths(11);
      for (double& worth : worths) worth = std::exp(-spread * random.uniform());
      const PlackettLuce model{11, shared_parameters(worths)};
      const std::vector<Edge> order = order_in_ties(some_of(model.size, 9, random), tie);
      SubsetTable table(model, order);
      const auto particles = particles_for(model, order, 1, true);
      EXPECT_NEAR(particles->run(random), std::log(table.mass()), 1e-9);
      expect_draws_like(table, *particles, random);
    }
  }
}

// With equal worths, every choice of the first 700 items is as likely as any other.
TEST(LuceTiers, TakeHundredsOfTiedItems) {
  Random random(5);
  const PlackettLuce model{1000, shared_parameters(std::vector(1000, 0.001))};
  const auto particles = particles_for(model, order_in_ties(identity_ranking(1000), 700), 1, true);
  EXPECT_NEAR(particles->run(random), std::lgamma(701) + std::lgamma(301) - std::lgamma(1001),
              1e-8);
  const Ranking ranking = particles->pick(random);
  EXPECT_EQ(*std::max_element(ranking.begin(), ranking.begin() + 700), 699);
}

TEST(Planting, LeavesWideTiesAlone) {
  const Mallows model{40, 0.9};
  EXPECT_NE(try_planting(model, order_in_ties(identity_ranking(12), 6), 1, false).particles,
            nullptr);
  EXPECT_EQ(try_planting(model, order_in_ties(identity_ranking(14), 7), 1, false).particles,
            nullptr);
}

}  // namespace
}  // namespace rimppd::test
