#include "core/marginals/rank_sample.h"

#include <cmath>
#include <numeric>

#include "core/intervals/stopping.h"
#include "core/model/component.h"
#include "core/request/request.h"
#include "core/support/assert.h"

namespace rimppd {
namespace {

constexpr int kMostCounts = 1 << 16;
constexpr double kFirstDraws = 1024;
constexpr size_t kMostStages = 22;
constexpr size_t kSamplerBytesPerItem = 4000;
// Some item's question is nearly always a rare one, and takes all that it may.
constexpr double kShareOfWork = 0.25;

}  // namespace

RankSample::RankSample(Distribution model, const Settings& settings)
    : model_(std::move(model)),
      settings_(settings),
      block_items_(std::min(kMostCounts / model_.size(), model_.size())) {}

// The points from the best place that the observation leaves the item, to the worst.
std::span<const double> RankSample::possible(Position item, std::span<const double> points) const {
  if (!model_.is_composite()) return points;
  int best = model_.size();
  int worst = 0;
  for (const Component& component : *model_.as<Composite>().components) {
    const auto drawn = static_cast<int>(component.prefix.size());
    const int place = component.places()[item];
    const auto count = [&](uint16_t Edge::*end) {
      return static_cast<int>(std::ranges::count(component.order, place - drawn, end));
    };
    best = std::min(best, place < drawn ? place : drawn + count(&Edge::to));
    worst = std::max(worst, place < drawn ? place : model_.size() - 1 - count(&Edge::from));
  }
  return points.subspan(best, worst + 1 - best);
}

RankSample::Block& RankSample::block_of(Position item) {
  const int first = item - item % block_items_;
  if (const auto known = blocks_.find(first); known != blocks_.end()) return known->second;
  std::vector<int> positions(std::min(block_items_, model_.size() - first));
  std::iota(positions.begin(), positions.end(), first);
  const Random stream = random_stream({model_, Event::certain()}, settings_, first);
  new_bytes_ += kSamplerBytesPerItem * model_.size();
  const MemoryCeiling ceiling(settings_.memory_limit);
  return blocks_.try_emplace(first, model_, positions, stream).first->second;
}

void RankSample::grow(Block& block) {
  PlaceCounts counts =
      block.stages.empty() ? PlaceCounts(block_items_, model_.size()) : block.stages.back();
  const MemoryCeiling ceiling(settings_.memory_limit);
  const double wanted = std::max(kFirstDraws, 2 * counts.draws());
  while (counts.draws() < wanted) counts.add(block.sampler.draw(block.random));
  new_bytes_ += counts.bytes();
  block.stages.push_back(std::move(counts));
}

Estimate RankSample::mean(Position item, std::span<const double> points) {
  RIMPPD_ASSERT(std::ssize(points) == model_.size());
  const auto [least, most] = std::ranges::minmax(possible(item, points));
  if (least == most) return Estimate::exact(least);
  Block& block = block_of(item);
  const double work_per_draw = block.sampler.work_per_batch() / kLanes + block_items_;
  for (size_t stage = 0;; stage++) {
    if (stage == block.stages.size()) grow(block);
    const double draws = block.stages[stage].draws();
    const auto [value, variance, largest_step] =
        block.stages[stage].mean(item % block_items_, points, most - least);
    const double reach = score_half_width(std::sqrt(variance), largest_step);
    if (reach <= settings_.sampling_error * std::abs(value) || stage + 1 == kMostStages ||
        2 * draws * work_per_draw > kShareOfWork * sampling_work_limit(settings_))
      return {value, {std::max(value - reach, least), std::min(value + reach, most)}, false};
  }
}

}  // namespace rimppd
