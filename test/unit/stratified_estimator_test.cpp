// Sessions that are sampled together. The intervals must be narrow, and cover the truth about 99
// times in 100.
#include "core/aggregate/stratified_estimator.h"

#include <gtest/gtest.h>

#include "test/unit/tolerances.h"

namespace rimppd::test {
namespace {

constexpr int kItems = 7;
constexpr int kRuns = 400;

struct Population {
  const char* name;
  int models;
  int sessions_per_model;
  double least_phi;
  bool is_negated;  // every one of 4, 5, 6 above every one of 0, 1, 2; otherwise a chain
  int chain_length;
};

class StratifiedCoverage : public testing::TestWithParam<Population> {
 protected:
  StratifiedCoverage() {
    const Population& population = GetParam();
    Random random(3);
    std::vector<std::string> names;
    for (int item = 0; item < kItems; item++)
      dictionary_.add(names.emplace_back(std::to_string(item)));
    Clause clause{&shape_, {}, {}};
    if (population.is_negated) {
      shape_.push_back({AtomKind::kPrefers, false, {0, 1}});
      clause.labels = {{0, 1, 2}, {4, 5, 6}};
      lineage_.push_back({&no_atoms_, {}, {{true, {clause}}}});
    } else {
      for (uint16_t i = 0; i < population.chain_length; i++) {
        clause.labels.push_back({kItems - 1U - i});
        if (i > 0) shape_.push_back({AtomKind::kPrefers, false, {static_cast<uint16_t>(i - 1), i}});
      }
      lineage_.push_back(clause);
    }
    for (int i = 0; i < population.models; i++) {
      std::swap(names[random.below(3)], names[random.below(4)]);
      models_.push_back(store_model(
          {ModelKind::kMallows, names, {population.least_phi + 0.1 * random.uniform()}}));
      const Request request =
          BoundModel(dictionary_, split_model(models_.back())).request(lineage_);
      truths_.push_back(solve_with(Solver::kExact, request).probability);
    }
  }

  static double weight_of(size_t model) {
    return model % 3 == 0 ? -2.0 : 3.0 + static_cast<double>(model % 5);
  }

  double truth_of(Statistic statistic) const {
    const int copies = GetParam().sessions_per_model;
    double sum = 0;
    double none = 1;
    SessionAverage average(std::pmr::new_delete_resource());
    for (size_t i = 0; i < truths_.size(); i++) {
      sum += copies * truths_[i] * weight_of(i);
      none *= std::pow(1 - truths_[i], copies);
      for (int copy = 0; copy < copies; copy++) average.add(truths_[i], weight_of(i));
    }
    return statistic == Statistic::kSum       ? sum
           : statistic == Statistic::kAverage ? average.value()
                                              : 1 - none;
  }

  void check(Statistic statistic) {
    const double truth = truth_of(statistic);
    Settings settings;
    settings.sampling_error = 0.1;
    Budget budget;
    budget.may_certify = false;
    budget.sampling_per_stratum = budget.sampling_per_answer = 1e10;
    int covered = 0;
    double mean_error = 0;
    for (settings.seed = 0; settings.seed < kRuns; settings.seed++) {
      SolverCounts solver_counts;
      StratifiedEstimator estimator(settings, budget, solver_counts);
      estimator.add_estimate(statistic);
      estimator.set_questions({&lineage_});
      do {
        for (size_t i = 0; i < models_.size(); i++) {
          estimator.add_sessions(0, 0, std::nullopt, weight_of(i), GetParam().sessions_per_model);
          estimator.finish_class(BoundModel(dictionary_, split_model(models_[i])), i);
        }
      } while (estimator.finish_round());
      const GroupEstimate& estimate = estimator.estimate(0);
      solver_counts.count_answer({estimate.value(), estimate.interval(), estimate.is_certified()},
                                 settings.sampling_error);
      ASSERT_EQ(solver_counts.estimates - solver_counts.shortfalls, 1) << settings.seed;
      expect_accurate({estimate.value(), estimate.interval()}, truth, settings.sampling_error);
      const double rounding = 1e-12 * std::abs(truth);
      covered += static_cast<int>(estimate.interval().low - rounding <= truth &&
                                  truth <= estimate.interval().high + rounding);
      mean_error += (estimate.value() / truth - 1) / kRuns;
    }
    // At 99%, fewer than this happens once in a thousand times.
    EXPECT_GE(covered, kRuns - 11);
    EXPECT_NEAR(mean_error, 0, 0.012);
    RecordProperty("covered", covered);
  }

 private:
  Dictionary dictionary_;
  Shape shape_;
  Shape no_atoms_;
  Lineage lineage_;
  std::vector<std::string> models_;
  std::vector<double> truths_;
};

TEST_P(StratifiedCoverage, OfSums) { check(Statistic::kSum); }
TEST_P(StratifiedCoverage, OfProbabilities) { check(Statistic::kProbability); }
TEST_P(StratifiedCoverage, OfAverages) { check(Statistic::kAverage); }

INSTANTIATE_TEST_SUITE_P(StratifiedEstimator, StratifiedCoverage,
                         testing::Values(Population{"ManyEqualModels", 3, 40, 0.6, false, 4},
                                         Population{"ManyDifferentModels", 120, 1, 0.6, false, 4},
                                         Population{"FewLikelySessions", 3, 1, 0.85, false, 2},
                                         Population{"FewRareSessions", 3, 1, 0.5, false, 4},
                                         Population{"RareChains", 20, 2, 0.2, false, 5},
                                         Population{"RareNegations", 40, 1, 0.3, true, 0}),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace rimppd::test
