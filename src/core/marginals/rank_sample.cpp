#include "core/marginals/rank_sample.h"

#include <cmath>
#include <numeric>

#include "core/intervals/interval.h"
#include "core/model/component.h"
#include "core/support/assert.h"

namespace rimppd {
namespace {

constexpr int kMostCounts = 1 << 16;
constexpr int64_t kFirstDraws = 1024;
constexpr size_t kMostStages = 22;
constexpr size_t kSamplerBytesPerItem = 4000;
// Some item's question is nearly always a rare one, and takes all that it may.
constexpr double kShareOfWork = 0.25;

int64_t draws_at(size_t stage) { return kFirstDraws << stage; }

}  // namespace

RankSample::RankSample(Distribution model, const Settings& settings)
    : model_(std::move(model)),
      settings_(settings),
      block_items_(std::min(kMostCounts / model_.size(), model_.size())) {}

// The points from the best place that the observation leaves the item, to the worst.
std::span<const double> RankSample::possible(Position item, std::span<const double> points) const {
  const auto* composite = model_.get_if<Composite>();
  if (composite == nullptr) return points;
  int best = model_.size();
  int worst = 0;
  for (const Component& component : *composite->components) {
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
  return blocks_.try_emplace(first, model_, positions, stream).first->second;
}

void RankSample::grow(Block& block) {
  const size_t size = model_.size();
  const size_t stage = block.counts.size();
  std::vector<uint32_t> counts =
      stage > 0 ? block.counts.back() : std::vector<uint32_t>(block_items_ * size);
  for (int64_t draws = stage > 0 ? draws_at(stage - 1) : 0; draws < draws_at(stage);
       draws += kLanes) {
    uint32_t* row = counts.data();
    for (const LaneNumbers& places : block.sampler.draw(block.random)) {
      for (const int place : places) row[place]++;
      row += size;
    }
  }
  new_bytes_ += counts.size() * sizeof counts[0];
  block.counts.push_back(std::move(counts));
}

Estimate RankSample::mean(Position item, std::span<const double> points) {
  RIMPPD_ASSERT(std::ssize(points) == model_.size());
  const auto [least, most] = std::ranges::minmax(possible(item, points));
  if (least == most) return Estimate::exact(least);
  const MemoryCeiling ceiling(settings_.memory_limit);
  Block& block = block_of(item);
  const double work_per_draw = block.sampler.work_per_batch() / kLanes + block_items_;
  for (size_t stage = 0;; stage++) {
    if (stage == block.counts.size()) grow(block);
    const auto counts =
        std::span(block.counts[stage]).subspan(item % block_items_ * points.size(), points.size());
    const auto draws = static_cast<double>(draws_at(stage));
    const double value =
        std::inner_product(counts.begin(), counts.end(), points.begin(), 0.0) / draws;
    double squares = 0;
    for (size_t place = 0; place < points.size(); place++)
      squares += counts[place] * (points[place] - value) * (points[place] - value);
    const double reach = score_half_width(std::sqrt(squares) / draws, (most - least) / draws);
    if (reach <= settings_.sampling_error * std::abs(value) || stage + 1 == kMostStages ||
        2 * draws * work_per_draw > kShareOfWork * sampling_work_limit(settings_))
      return {value, {std::max(value - reach, least), std::min(value + reach, most)}, false};
  }
}

}  // namespace rimppd
