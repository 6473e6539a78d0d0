#include "core/conditioned/insertion_particles.h"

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
// Checking that after every step gains little, unless underflow is near.
constexpr size_t kStepsBetweenChecks = 4;
constexpr double kLightWeight = 1e-8;

// The compiler does not vectorise what may alias.
void fold_lanes(int16_t* __restrict into, const LaneNumbers& other, auto combine) {
  for (int lane = 0; lane < kLanes; lane++) into[lane] = combine(into[lane], other[lane]);
}

}  // namespace

InsertionParticles::InsertionParticles(const Distribution& model, const PartialOrder& order,
                                       int blocks, bool keeps_rankings)
    : model_(plan_steps(model, order, keeps_rankings)),
      slot_sampler_(model_),
      blocks_(blocks),
      places_(blocks * steps_.size()),
      spare_places_(places_.size()),
      weights_(blocks),
      kept_slots_(keeps_rankings ? blocks * model_.size() : 0) {
  model_.visit_inserting(
      [&](const Mallows& mallows) { tables_.emplace(mallows.size, mallows.phi); },
      [&](const Rim& rim) {
        for (Step& step : steps_) {
          step.table = cumulative_.size();
          cumulative_.push_back(0);
          const auto row = rim.slots(step.step);
          std::partial_sum(row.begin(), row.end(), std::back_inserter(cumulative_));
        }
      });
  const auto rows = static_cast<double>(steps_.size());
  work_ = blocks * (slot_sampler_.work() + 0.7 * rows * model_.size() +
                    (tables_ ? 200 : 600) * rows + static_cast<double>(order.pairs.size()));
}

Distribution InsertionParticles::plan_steps(const Distribution& model, const PartialOrder& order,
                                            bool keeps_rankings) {
  std::vector<int> row_of(model.size(), -1);
  for (const auto [a, b] : order.pairs) row_of[a] = row_of[b] = 0;
  for (int step = 0; step < model.size(); step++) {
    if (row_of[step] < 0) continue;
    row_of[step] = static_cast<int>(steps_.size());
    steps_.push_back({step, {}, {}});
  }
  if (steps_.empty()) return Mallows{1, 0};
  for (const auto [a, b] : order.pairs) {
    if (a < b) steps_[row_of[b]].above.push_back(row_of[a]);
    if (a > b) steps_[row_of[a]].below.push_back(row_of[b]);
  }
  if (keeps_rankings) return model;
  const Stretch stretch = stretch_around(model, steps_.front().step, steps_.back().step);
  for (Step& step : steps_) step.step -= stretch.first;
  return stretch.model;
}

void InsertionParticles::insert_geometric(const Step& step, const Range& range, LaneRandom& random,
                                          LaneNumbers& slots, Lanes<double>& weights) const {
  slot_sampler_.draw_geometric_between(range.first, range.last, random, slots);
  const double scale = 1 / tables_->power_sum[step.step + 1];
  const double* power = tables_->power.data();
  const double* power_sum = tables_->power_sum.data();
  for (int lane = 0; lane < kLanes; lane++) {
    weights[lane] *= scale * power[step.step - range.last[lane]] *
                     power_sum[range.last[lane] - range.first[lane] + 1];
  }
}

void InsertionParticles::insert_from_row(const Step& step, const Range& range, LaneRandom& random,
                                         LaneNumbers& slots, Lanes<double>& weights) const {
  const double* cumulative = &cumulative_[step.table];
  const std::span<const double> row = model_.as<Rim>().slots(step.step);
  const Lanes<int32_t> bits = random.bits();
  for (int lane = 0; lane < kLanes; lane++) {
    const int last = range.last[lane];
    const double share = (bits[lane] + 0.5) * 0x1p-31;
    int slot = range.first[lane];
    double mass = cumulative[last + 1] - cumulative[slot];
    if (mass > kCancellation * cumulative[slot]) {
      const double point = cumulative[slot] + mass * share;
      for (int left = last + 1 - slot; left > 1; left -= left / 2) {
        slot += cumulative[slot + left / 2] <= point ? left / 2 : 0;
      }
    } else {
      mass = std::accumulate(row.begin() + slot, row.begin() + last + 1, 0.0);
      for (double left = mass * share; slot < last && left >= row[slot]; slot++) left -= row[slot];
    }
    slots[lane] = static_cast<int16_t>(slot);
    weights[lane] *= mass;
  }
}

// The order is closed, so the range is never empty.
void InsertionParticles::insert(const Step& step, int block, LaneRandom& random,
                                LaneNumbers& slots) {
  Range range{};
  range.first.fill(-1);
  range.last.fill(static_cast<int16_t>(step.step));
  for (const int row : step.above)
    fold_lanes(range.first.data(), places(block)[row], std::ranges::max);
  for (int16_t& slot : range.first) slot++;
  for (const int row : step.below)
    fold_lanes(range.last.data(), places(block)[row], std::ranges::min);
  if (tables_) {
    insert_geometric(step, range, random, slots, weights_[block]);
  } else {
    insert_from_row(step, range, random, slots, weights_[block]);
  }
}

// Scales the weights to a mean of 1, and returns the logarithm of the mean that they had.
// Systematic resampling gives each particle, on average, offspring in proportion to its weight.
double InsertionParticles::resample_if_uneven(size_t rows, Random& random) {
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

  std::vector<int>& parents =
      generations_.emplace_back(Generation{steps_[rows - 1].step, {}}).parents;
  double left = random.uniform();
  for (int parent = 0, child = 0; child < count; child++, left++) {
    for (; parent + 1 < count && left >= weights_[parent / kLanes][parent % kLanes]; parent++) {
      left -= weights_[parent / kLanes][parent % kLanes];
    }
    if (!kept_slots_.empty()) parents.push_back(parent);
    const LaneNumbers* from = places(parent / kLanes);
    LaneNumbers* to = &spare_places_[child / kLanes * steps_.size()];
    for (size_t row = 0; row < rows; row++) to[row][child % kLanes] = from[row][parent % kLanes];
  }
  places_.swap(spare_places_);
  for (Lanes<double>& block : weights_) block.fill(1);
  return std::log(mean);
}

double InsertionParticles::run(Random& random) {
  LaneRandom lanes(random);
  for (Lanes<double>& block : weights_) block.fill(1);
  generations_.clear();
  double log_estimate = 0;
  for (size_t row = 0; row < steps_.size() && std::isfinite(log_estimate); row++) {
    poll_for_cancel();
    run_vectorised([&] {
      const Step& next = steps_[row];
      for (int block = 0; block < blocks_; block++) {
        LaneNumbers slots{};
        for (int step = row == 0 ? (kept_slots_.empty() ? next.step : 0) : steps_[row - 1].step + 1;
             step <= next.step; step++) {
          if (step < next.step || (next.above.empty() && next.below.empty())) {
            slot_sampler_.draw(step, lanes, slots);
          } else {
            insert(next, block, lanes, slots);
          }
          keep(step, block, slots);
          make_room({places(block), row}, slots);
        }
        places(block)[row] = slots;
      }
      const bool is_due = row % kStepsBetweenChecks == 0 || weights_[0][0] < kLightWeight;
      if (is_due || row + 1 == steps_.size()) log_estimate += resample_if_uneven(row + 1, random);
    });
  }
  if (kept_slots_.empty()) return log_estimate;
  run_vectorised([&] {
    for (int i = (steps_.back().step + 1) * blocks_; i < std::ssize(kept_slots_); i++)
      slot_sampler_.draw(i / blocks_, lanes, kept_slots_[i]);
  });
  final_weights_.clear();
  for (const Lanes<double>& block : weights_)
    final_weights_.insert(final_weights_.end(), block.begin(), block.end());
  return log_estimate;
}

// Particles with one first ancestor count as one.
double InsertionParticles::effective_count() const {
  std::vector<double> weights = final_weights_;
  for (auto generation = generations_.rbegin(); generation != generations_.rend(); ++generation) {
    std::vector<double> earlier(weights.size());
    for (size_t child = 0; child < weights.size(); child++)
      earlier[generation->parents[child]] += weights[child];
    weights = std::move(earlier);
  }
  return effective_count_of(weights);
}

Ranking InsertionParticles::pick(Random& random) {
  int particle = random.pick(final_weights_, static_cast<double>(final_weights_.size()));
  std::vector<int> slots(model_.size());
  auto generation = generations_.rbegin();
  for (int step = model_.size() - 1; step >= 0; step--) {
    if (generation != generations_.rend() && step == generation->step)
      particle = (generation++)->parents[particle];
    slots[step] = kept_slots_[step * blocks_ + particle / kLanes][particle % kLanes];
  }
  Ranking ranking;
  ranking.reserve(slots.size());
  for (int step = 0; step < model_.size(); step++)
    ranking.insert(ranking.begin() + slots[step], static_cast<Position>(step));
  return ranking;
}

}  // namespace rimppd
