#include "core/sampling/overview.h"

#include <cmath>

#include "core/sampling/estimate.h"
#include "core/sampling/rank_sampler.h"
#include "core/support/vectorised.h"

namespace rimppd {

double Overview::draws_for(double error) { return std::pow(kNormalQuantile / (2 * error), 2); }

void Overview::sample() {
  if (has_sampled()) return;
  const size_t size = model_.size();
  Metered<double> at_rank(size * size);
  before_.assign(size * size, 0);
  RankSampler sampler(model_);
  Random stream(seed_);
  LaneRandom random(stream);
  const int64_t batches = std::lround(std::ceil(draws_ / kLanes));
  for (int64_t batch = 0; batch < batches; batch++) {
    const std::span<const LaneNumbers> places = sampler.draw(random);
    run_vectorised([&] {
      for (size_t a = 0; a < size; a++) {
        for (const int place : places[a]) at_rank[a * size + place]++;
        for (size_t b = 0; b < size; b++) {
          int wins = 0;
          for (int lane = 0; lane < kLanes; lane++)
            wins += static_cast<int>(places[a][lane] < places[b][lane]);
          before_[a * size + b] += wins;
        }
      }
    });
  }
  for (Metered<double>* table : {&at_rank, &before_}) {
    for (double& count : *table) count /= static_cast<double>(batches * kLanes);
  }
  at_rank_ = std::move(at_rank);
}

double Overview::before(Position a, Position b) {
  if (tables_.knows_pairs()) return tables_.before(a, b);
  sample();
  return before_[a * model_.size() + b];
}

double Overview::at_rank(Position item, uint32_t rank) {
  if (rank == 1 && tables_.knows_pairs()) return tables_.first()[item];
  if (tables_.knows_ranks())
    return std::cmp_equal(rank, model_.size()) ? tables_.last()[item]
                                               : tables_.at_ranks(item, {&rank, 1});
  sample();
  return at_rank_[item * model_.size() + rank - 1];
}

double Overview::mean_rank(Position item) {
  double rank = 1;
  for (int other = 0; other < model_.size(); other++) rank += before(other, item);
  return rank;
}

}  // namespace rimppd
