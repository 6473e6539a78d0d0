#include "core/sampling/order_sampler.h"

#include <cmath>
#include <numeric>

#include "core/request/request.h"
#include "core/support/effort.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

// A difference of sums below this share of them has lost too many digits.
constexpr double kCancellation = 1e-6;
// Particles are resampled when they are worth fewer than this share of their number.
constexpr double kLeastEffectiveShare = 0.5;

}  // namespace

OrderSampler::OrderSampler(const Distribution& model, const PartialOrder& order, int blocks)
    : model_(plan_steps(model, order)),
      slot_sampler_(model_),
      blocks_(blocks),
      places_(blocks * steps_.size()),
      spare_places_(places_.size()),
      weights_(blocks) {
  tabulate();
  const auto rows = static_cast<double>(steps_.size());
  work_ = blocks * (slot_sampler_.work() + 0.7 * rows * model_.size() + 250 * rows +
                    static_cast<double>(order.pairs.size()));
}

Distribution OrderSampler::plan_steps(const Distribution& model, const PartialOrder& order) {
  std::vector<int> row_of(model.size(), -1);
  for (const auto [a, b] : order.pairs) row_of[a] = row_of[b] = 0;
  for (int step = 0; step < model.size(); step++) {
    if (row_of[step] < 0) continue;
    row_of[step] = static_cast<int>(steps_.size());
    steps_.push_back({step, {}, {}, 0});
  }
  if (steps_.empty()) return Mallows{1, 0};
  for (const auto [a, b] : order.pairs) {
    if (a < b) steps_[row_of[b]].above.push_back(row_of[a]);
    if (a > b) steps_[row_of[a]].below.push_back(row_of[b]);
  }
  const Stretch stretch = stretch_around(model, steps_.front().step, steps_.back().step);
  for (Step& step : steps_) step.step -= stretch.first;
  return stretch.model;
}

void OrderSampler::tabulate() {
  Effort effort;
  for (Step& step : steps_) {
    effort.spend(step.step);
    step.table = cumulative_.size();
    double sum = 0;
    for (const double probability : model_.row(step.step)) {
      cumulative_.push_back(sum);
      odds_.push_back(probability);
      untilt_.push_back(1);
      sum += probability;
    }
    cumulative_.push_back(sum);
    odds_.push_back(0);
    untilt_.push_back(0);
  }
}

void OrderSampler::insert(const Step& step, int block, LaneRandom& random, LaneNumbers& slots) {
  LaneNumbers first{};
  LaneNumbers last;
  last.fill(static_cast<int16_t>(step.step));
  for (const int row : step.above) {
    const LaneNumbers& place = places(block)[row];
    for (int lane = 0; lane < kLanes; lane++) {
      first[lane] = std::max(first[lane], static_cast<int16_t>(place[lane] + 1));
    }
  }
  for (const int row : step.below) {
    const LaneNumbers& place = places(block)[row];
    for (int lane = 0; lane < kLanes; lane++) last[lane] = std::min(last[lane], place[lane]);
  }
  const double* cumulative = &cumulative_[step.table];
  const double* odds = &odds_[step.table];
  const Lanes<int32_t> bits = random.bits();
  Lanes<double> points;
  Lanes<double> masses;
  for (int lane = 0; lane < kLanes; lane++) {
    masses[lane] = cumulative[last[lane] + 1] - cumulative[first[lane]];
    points[lane] = cumulative[first[lane]] + masses[lane] * (bits[lane] + 0.5) * 0x1p-31;
  }
  Lanes<int32_t> found{};
  for (int left = step.step + 1; left > 1; left -= left / 2) {
    for (int lane = 0; lane < kLanes; lane++) {
      found[lane] += cumulative[found[lane] + left / 2] <= points[lane] ? left / 2 : 0;
    }
  }
  for (int lane = 0; lane < kLanes; lane++) {
    int slot = found[lane];
    if (masses[lane] <= kCancellation * cumulative[first[lane]] || slot > last[lane]) [[unlikely]] {
      masses[lane] = std::accumulate(odds + first[lane], odds + last[lane] + 1, 0.0);
      double left = masses[lane] * (bits[lane] + 0.5) * 0x1p-31;
      for (slot = first[lane]; slot < last[lane] && left >= odds[slot]; slot++) left -= odds[slot];
    }
    slots[lane] = static_cast<int16_t>(slot);
    weights_[block][lane] *= masses[lane] * untilt_[step.table + slot];
  }
}

// Scales the weights to a mean of 1, and returns the logarithm of the mean that they had.
// Systematic resampling gives each particle, on average, offspring in proportion to its weight.
double OrderSampler::resample_if_uneven(size_t rows, Random& random) {
  const int count = blocks_ * kLanes;
  Lanes<double> sums{};
  for (const Lanes<double>& block : weights_) {
    for (int lane = 0; lane < kLanes; lane++) sums[lane] += block[lane];
  }
  const double mean = std::accumulate(sums.begin(), sums.end(), 0.0) / count;
  if (mean < kNegligible) return -std::numeric_limits<double>::infinity();
  const double scale = 1 / mean;
  sums.fill(0);
  for (Lanes<double>& block : weights_) {
    for (int lane = 0; lane < kLanes; lane++) {
      block[lane] *= scale;
      sums[lane] += block[lane] * block[lane];
    }
  }
  if (count / std::accumulate(sums.begin(), sums.end(), 0.0) >= kLeastEffectiveShare)
    return std::log(mean);

  double left = random.uniform();
  for (int parent = 0, child = 0; child < count; child++, left++) {
    for (; parent + 1 < count && left >= weights_[parent / kLanes][parent % kLanes]; parent++) {
      left -= weights_[parent / kLanes][parent % kLanes];
    }
    const LaneNumbers* from = places(parent / kLanes);
    LaneNumbers* to = &spare_places_[child / kLanes * steps_.size()];
    for (size_t row = 0; row < rows; row++) to[row][child % kLanes] = from[row][parent % kLanes];
  }
  places_.swap(spare_places_);
  for (Lanes<double>& block : weights_) block.fill(1);
  return std::log(mean);
}

double OrderSampler::run(Random& random) {
  LaneRandom lanes(random);
  for (Lanes<double>& block : weights_) block.fill(1);
  double log_estimate = 0;
  for (size_t row = 0; row < steps_.size() && std::isfinite(log_estimate); row++) {
    poll_for_cancel();
    run_vectorised([&] {
      const Step& next = steps_[row];
      for (int block = 0; block < blocks_; block++) {
        LaneNumbers slots;
        for (int step = row == 0 ? next.step : steps_[row - 1].step + 1; step <= next.step;
             step++) {
          if (step < next.step) {
            slot_sampler_.draw(step, lanes, slots);
          } else {
            insert(next, block, lanes, slots);
          }
          for (LaneNumbers& place : std::span(places(block), row)) {
            for (int lane = 0; lane < kLanes; lane++) {
              place[lane] =
                  static_cast<int16_t>(place[lane] + (place[lane] >= slots[lane] ? 1 : 0));
            }
          }
        }
        places(block)[row] = slots;
      }
      log_estimate += resample_if_uneven(row + 1, random);
    });
  }
  return log_estimate;
}

}  // namespace rimppd
