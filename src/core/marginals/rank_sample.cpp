#include "core/marginals/rank_sample.h"

#include <cmath>
#include <numeric>

#include "core/intervals/stopping.h"
#include "core/model/component.h"
#include "core/request/request.h"
#include "core/support/assert.h"

namespace rimppd {
namespace {

// These are all judgements.

// A larger block lets more items use the same draws, but each of its stages takes more memory.
constexpr int kMostCountsPerStage = 1 << 16;
// Fewer draws would answer easy questions sooner, but from a less reliable variance.
constexpr double kFirstStageDraws = 1024;
constexpr size_t kMostStages = 22;             // 2^31 draws
constexpr size_t kSamplerBytesPerItem = 4000;  // a rough allowance, for take_new_bytes()
// Among a model's items, one nearly always has too small a mean to reach the relative error, and
// uses up all the work that is allowed. So less is allowed than to a solver with a single request.
constexpr double kFractionOfWorkLimit = 0.25;

}  // namespace

RankSample::RankSample(Distribution model, const Settings& settings)
    : model_(std::move(model)),
      settings_(settings),
      items_per_block_(std::min(kMostCountsPerStage / model_.size(), model_.size())) {}

// Returns the points of the places from the best that the model's observations allow the item, to
// the worst. The narrower their range, the narrower is the interval.
std::span<const double> RankSample::possible_points(Position item,
                                                    std::span<const double> points) const {
  if (!model_.is_composite()) return points;
  int best = model_.size();
  int worst = 0;
  for (const Component& component : *model_.as<Composite>().components) {
    const auto prefix_size = static_cast<int>(component.prefix.size());
    const int place = component.places()[item];
    // Outside the prefix, the item has an edge for every item that must be above or below it, since
    // the order is closed.
    const auto count_edges = [&](uint16_t Edge::*end) {
      return static_cast<int>(std::ranges::count(component.order, place - prefix_size, end));
    };
    const bool is_in_prefix = place < prefix_size;
    best = std::min(best, is_in_prefix ? place : prefix_size + count_edges(&Edge::to));
    worst = std::max(worst, is_in_prefix ? place : model_.size() - 1 - count_edges(&Edge::from));
  }
  return points.subspan(best, worst + 1 - best);
}

RankSample::Block& RankSample::block_of(Position item) {
  const int first = item - item % items_per_block_;
  if (const auto known = blocks_.find(first); known != blocks_.end()) return known->second;
  std::vector<int> positions(std::min(items_per_block_, model_.size() - first));
  std::iota(positions.begin(), positions.end(), first);
  const Random stream = random_stream({model_, Event::certain()}, settings_, first);
  new_bytes_ += kSamplerBytesPerItem * model_.size();
  const MemoryCeiling ceiling(settings_.memory_limit);
  return blocks_.try_emplace(first, model_, positions, stream).first->second;
}

void RankSample::add_stage(Block& block) {
  PlaceCounts counts =
      block.stages.empty() ? PlaceCounts(items_per_block_, model_.size()) : block.stages.back();
  const MemoryCeiling ceiling(settings_.memory_limit);
  const double wanted = std::max(kFirstStageDraws, 2 * counts.draws());
  while (counts.draws() < wanted) counts.add(block.sampler.draw(block.random));
  new_bytes_ += counts.bytes();
  block.stages.push_back(std::move(counts));
}

Estimate RankSample::mean(Position item, std::span<const double> points) {
  RIMPPD_ASSERT(std::ssize(points) == model_.size());
  const auto [least, most] = std::ranges::minmax(possible_points(item, points));
  if (least == most) return Estimate::exact(least);
  Block& block = block_of(item);
  const double work_per_draw = block.sampler.work_per_batch() / kLanes + items_per_block_;
  const double work_limit = kFractionOfWorkLimit * sampling_work_limit(settings_);
  for (size_t stage = 0;; stage++) {
    if (stage == block.stages.size()) add_stage(block);
    const double draws = block.stages[stage].draws();
    const auto [value, variance, largest_step] =
        block.stages[stage].mean(item % items_per_block_, points, most - least);
    const double margin = score_half_width(std::sqrt(variance), largest_step);
    const bool is_narrow = margin <= settings_.sampling_error * std::abs(value);
    // The work is that of all the draws up to the end of the next stage, whoever made them.
    const bool is_last = stage + 1 == kMostStages || 2 * draws * work_per_draw > work_limit;
    const Interval interval{std::max(value - margin, least), std::min(value + margin, most)};
    if (is_narrow || is_last) return {value, interval, false};
  }
}

}  // namespace rimppd
