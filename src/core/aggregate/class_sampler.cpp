#include "core/aggregate/class_sampler.h"

#include "core/support/attempt.h"
#include "core/support/sort_distinct.h"

namespace rimppd {

void ClassSampler::set_questions(std::vector<const Lineage*> lineages) {
  lineages_ = std::move(lineages);
  mentioned_.reset();
  binder_.reset();
}

void ClassSampler::set_model(const BoundModel& model) {
  if (!mentioned_) {
    ItemSet& items = mentioned_.emplace();
    for (const Lineage* lineage : lineages_) collect_items(*lineage, items);
    has_ranks_ =
        std::ranges::any_of(lineages_, [](const Lineage* lineage) { return has_ranks(*lineage); });
    sort_distinct(items);
    std::ranges::sort(items, std::ranges::lexicographical_compare,
                      [&](ItemId item) { return model.dictionary()[item]; });
  }
  std::vector<ItemId> present;
  present.reserve(mentioned_->size());
  positions_.clear();
  for (const ItemId item : *mentioned_) {
    const int position = model.binder().position_of(item);
    if (position == Binder::kAbsent) continue;
    present.push_back(item);
    positions_.push_back(position);
  }
  const int size = model.is_null() ? 0 : model.distribution().size();
  if (!binder_ || present != present_ || size != model_size_) {
    present_ = std::move(present);
    model_size_ = size;
    binder_.emplace(present_, size);
    compiled_.clear();
    compiled_.resize(lineages_.size());
  }
  ranks_.emplace(model.distribution(), positions_, has_ranks_);
}

ClassSampler::Compiled& ClassSampler::compiled(uint32_t question) {
  std::unique_ptr<Compiled>& known = compiled_[question];
  if (!known) known = std::make_unique<Compiled>(binder_.value().bind(*lineages_[question]));
  return *known;
}

std::optional<PartialOrder> ClassSampler::order(uint32_t question) {
  Compiled& known = compiled(question);
  if (!std::exchange(known.has_tried_order, true) && is_partial_order(known.event)) {
    attempt([&] {
      PartialOrder order = partial_order_of(known.event);
      if (order.close()) known.order = std::move(order);
      return true;
    });
  }
  std::optional<PartialOrder> order = known.order;
  if (!order) return order;
  for (auto& [a, b] : order->pairs) {
    a = positions_[a];
    b = positions_[b];
  }
  return order;
}

double ClassSampler::work_per_batch(uint32_t question) {
  return ranks_.value().work_per_batch() + compiled(question).lanes.work_per_batch();
}

void ClassSampler::draw(Random stream, std::span<Demand> demands) {
  // A demand takes the first batches of the stream, so the smallest demands drop out first.
  std::vector<Demand*> waiting;
  waiting.reserve(demands.size());
  for (Demand& demand : demands) waiting.push_back(&demand);
  std::ranges::sort(waiting, std::greater(), &Demand::batches);
  LaneRandom random(stream);
  for (int64_t batch = 0;; batch++, batches_drawn_++) {
    while (!waiting.empty() && waiting.back()->batches <= batch) waiting.pop_back();
    if (waiting.empty()) return;
    const std::span<const LaneNumbers> places = ranks_.value().draw(random);
    for (Demand* demand : waiting) {
      Compiled& question = compiled(demand->question);
      if (std::exchange(question.checked_batch, batches_drawn_) != batches_drawn_) {
        question.checked_hits = question.lanes.count_hits(places);
      }
      demand->hits += question.checked_hits;
    }
  }
}

}  // namespace rimppd
