// Draws batches from an insertion model (Mallows or a RIM), without ever building a ranking. It
// draws the slot of every step, and then follows only the tracked items: an item starts at its own
// slot, and each later insertion at or above its place moves it down by one.
#include "core/draw/sources.h"
#include "core/lanes/slot_sampler.h"
#include "core/request/request.h"
#include "core/support/effort.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

// So many items are followed in one pass over the slots. More would need fewer passes, but their
// places must fit in the vector registers. The number is a judgement.
constexpr size_t kFollowedAtOnce = 4;

class InsertionSource : public RankSampler::Source {
 public:
  InsertionSource(const Distribution& model, std::span<const int> positions, bool needs_true_places)
      : model_(list_tracked_items(model, positions, needs_true_places)),
        slot_sampler_(model_),
        slots_(model_.size()),
        rows_(positions.size()),
        work_(slot_sampler_.work()) {
    for (const Tracked& item : tracked_) work_ += 3 + 0.5 * (model_.size() - item.step);
  }

  std::span<const LaneNumbers> draw(LaneRandom& random) override {
    poll_for_cancel();
    run_vectorised([&] {
      LaneRandom local = random;  // a copy, which the slots cannot alias
      for (int step = 0; step < model_.size(); step++)
        slot_sampler_.draw(step, local, slots_[step]);
      random = local;
      for (size_t i = 0; i < tracked_.size(); i += kFollowedAtOnce)
        follow(std::span(tracked_).subspan(i, std::min(kFollowedAtOnce, tracked_.size() - i)));
    });
    return rows_;
  }

  double work_per_batch() const override { return work_; }

 private:
  struct Tracked {
    int step;
    int row;
  };

  // Fills `tracked_`, and returns the model to draw from. Unless true places are needed, that
  // leaves out the items that cannot affect the order of the tracked ones.
  Distribution list_tracked_items(const Distribution& model, std::span<const int> positions,
                                  bool needs_true_places) {
    const std::vector<int> row_of = rows_by_position(positions, model.size());
    tracked_.reserve(positions.size());
    for (int step = 0; step < model.size(); step++) {
      if (row_of[step] != RankSampler::kUntracked) tracked_.push_back({step, row_of[step]});
    }
    if (tracked_.empty()) return Mallows{1, 0};
    if (needs_true_places) return model;
    const Stretch stretch = stretch_around(model, tracked_.front().step, tracked_.back().step);
    for (Tracked& item : tracked_) item.step -= stretch.first;
    return stretch.model;
  }

  // Writes the final places of some items to their rows. An item that is not yet inserted has the
  // place -1, which no insertion moves, so the inner loops can always update all of `places`.
  void follow(std::span<const Tracked> items) {
    std::array<LaneNumbers, kFollowedAtOnce> places;
    for (LaneNumbers& place : places) place.fill(-1);
    for (size_t i = 0; i < items.size(); i++) {
      places[i] = slots_[items[i].step];
      const int end = i + 1 < items.size() ? items[i + 1].step + 1 : model_.size();
      for (int step = items[i].step + 1; step < end; step++) {
        const LaneNumbers& slots = slots_[step];
        for (LaneNumbers& place : places) {
          for (int lane = 0; lane < kLanes; lane++)
            place[lane] = static_cast<int16_t>(place[lane] + (place[lane] >= slots[lane] ? 1 : 0));
        }
      }
    }
    for (size_t i = 0; i < items.size(); i++) rows_[items[i].row] = places[i];
  }

  std::vector<Tracked> tracked_;  // by step; filled while `model_` is initialised
  Distribution model_;
  SlotSampler slot_sampler_;
  Metered<LaneNumbers> slots_;  // per step
  Metered<LaneNumbers> rows_;
  double work_;
};

}  // namespace

OwnedSource insertion_source(const Distribution& model, std::span<const int> positions,
                             bool needs_true_places) {
  return std::make_unique<InsertionSource>(model, positions, needs_true_places);
}

}  // namespace rimppd
