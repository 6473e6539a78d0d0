#include "core/marginals/marginal_estimator.h"

#include <cmath>
#include <numeric>

#include "core/draw/rank_sampler.h"
#include "core/support/vectorised.h"

namespace rimppd {

MarginalEstimator::MarginalEstimator(const Distribution& model, uint64_t seed, double draws)
    : model_(model),
      tables_(model),
      seed_(seed),
      draws_(std::max(std::ceil(draws / kLanes), 1.0) * kLanes) {}

// The widest interval is that of a probability near a half. The last term makes room for its
// continuity correction.
double MarginalEstimator::draws_for(double error) {
  return std::pow(kNormalQuantile / (2 * error), 2) + 1 / error;
}

// Draws the sample, and fills wins_ too, unless that has been done.
const PlaceCounts& MarginalEstimator::sample() {
  if (counts_) return *counts_;
  const size_t size = model_.size();
  PlaceCounts counts(size, size);
  wins_.assign(size * size, 0);
  RankSampler sampler(model_);
  Random stream(seed_);
  LaneRandom random(stream);
  while (counts.draws() < draws_) {
    const std::span<const LaneNumbers> places = sampler.draw(random);
    counts.add(places);
    run_vectorised([&] {
      for (size_t a = 0; a < size; a++) {
        for (size_t b = 0; b < size; b++) {
          int wins = 0;
          for (int lane = 0; lane < kLanes; lane++)
            wins += static_cast<int>(places[a][lane] < places[b][lane]);
          wins_[a * size + b] += wins;
        }
      }
    });
  }
  return counts_.emplace(std::move(counts));
}

Estimate MarginalEstimator::before(Position a, Position b) {
  if (tables_.knows_pairs()) return Estimate::exact(tables_.before(a, b));
  sample();
  return proportion_of_draws(wins_[a * model_.size() + b], draws_);
}

std::optional<double> MarginalEstimator::exact_at_rank(Position item, uint32_t rank) {
  if (rank == 1 && tables_.knows_pairs()) return tables_.first()[item];
  if (!tables_.knows_ranks()) return std::nullopt;
  return std::cmp_equal(rank, model_.size()) ? tables_.last()[item]
                                             : tables_.at_ranks(item, {&rank, 1});
}

Estimate MarginalEstimator::at_rank(Position item, uint32_t rank) {
  if (const auto exact = exact_at_rank(item, rank)) return Estimate::exact(*exact);
  return sample().probability(item, static_cast<int>(rank) - 1);
}

MeanWithVariance MarginalEstimator::mean_points(Position item, std::span<const double> points) {
  MeanWithVariance mean;
  if (tables_.knows_ranks() || (points.size() <= 1 && tables_.knows_pairs())) {
    // Asking for the worst rank with points first fills the table for all the better ones.
    for (auto rank = static_cast<uint32_t>(points.size()); rank > 0; rank--) {
      if (points[rank - 1] != 0) mean.value += points[rank - 1] * exact_at_rank(item, rank).value();
    }
    return mean;
  }
  std::vector<double> padded(points.begin(), points.end());
  padded.resize(model_.size());
  const auto [least, most] = std::ranges::minmax(padded);
  mean = sample().mean(item, padded, most - least);
  // An election adds up many samples of as few as kLanes draws, so Bessel's correction matters.
  mean.variance *= draws_ / (draws_ - 1);
  return mean;
}

MeanWithVariance MarginalEstimator::mean_rank(Position item) {
  if (tables_.knows_pairs()) return {tables_.mean_rank(item)};
  std::vector<double> ranks(model_.size());
  std::iota(ranks.begin(), ranks.end(), 1);
  return mean_points(item, ranks);
}

}  // namespace rimppd
