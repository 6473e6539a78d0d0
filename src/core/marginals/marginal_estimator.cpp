#include "core/marginals/marginal_estimator.h"

#include <cmath>
#include <numeric>

#include "core/draw/rank_sampler.h"
#include "core/intervals/interval.h"
#include "core/support/vectorised.h"

namespace rimppd {

void MeanWithVariance::add(const MeanWithVariance& other, double weight) {
  value += weight * other.value;
  variance += weight * weight * other.variance;
  largest_step = std::max(largest_step, weight * other.largest_step);
}

Estimate MeanWithVariance::estimate() const {
  return Estimate::around(value, score_half_width(std::sqrt(variance), largest_step));
}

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

void MarginalEstimator::sample() {
  if (!at_rank_.empty()) return;
  const size_t size = model_.size();
  Metered<double> at_rank(size * size);
  before_.assign(size * size, 0);
  RankSampler sampler(model_);
  Random stream(seed_);
  LaneRandom random(stream);
  const int64_t batches = std::lround(draws_ / kLanes);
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
  at_rank_ = std::move(at_rank);
}

Estimate MarginalEstimator::before(Position a, Position b) {
  if (tables_.knows_pairs()) return Estimate::exact(tables_.before(a, b));
  sample();
  return proportion_of_draws(before_[a * model_.size() + b], draws_);
}

std::optional<double> MarginalEstimator::exact_at_rank(Position item, uint32_t rank) {
  if (rank == 1 && tables_.knows_pairs()) return tables_.first()[item];
  if (!tables_.knows_ranks()) return std::nullopt;
  return std::cmp_equal(rank, model_.size()) ? tables_.last()[item]
                                             : tables_.at_ranks(item, {&rank, 1});
}

Estimate MarginalEstimator::at_rank(Position item, uint32_t rank) {
  if (const auto exact = exact_at_rank(item, rank)) return Estimate::exact(*exact);
  sample();
  return proportion_of_draws(at_rank_[item * model_.size() + rank - 1], draws_);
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
  sample();
  std::vector<double> padded(points.begin(), points.end());
  padded.resize(model_.size());
  const auto counts = std::span(at_rank_).subspan(item * padded.size(), padded.size());
  mean.value = std::inner_product(counts.begin(), counts.end(), padded.begin(), 0.0) / draws_;
  for (size_t place = 0; place < padded.size(); place++)
    mean.variance += counts[place] * std::pow(padded[place] - mean.value, 2);
  mean.variance /= draws_ * (draws_ - 1);
  const auto [least, most] = std::ranges::minmax(padded);
  mean.largest_step = (most - least) / draws_;
  return mean;
}

MeanWithVariance MarginalEstimator::mean_rank(Position item) {
  if (tables_.knows_pairs()) {
    double rank = 1;
    for (int other = 0; other < model_.size(); other++) rank += tables_.before(other, item);
    return {rank};
  }
  std::vector<double> ranks(model_.size());
  std::iota(ranks.begin(), ranks.end(), 1);
  return mean_points(item, ranks);
}

}  // namespace rimppd
