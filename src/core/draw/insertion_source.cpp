#include "core/draw/sources.h"
#include "core/lanes/slot_sampler.h"
#include "core/request/request.h"
#include "core/support/effort.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

// So many items' places stay in registers together.
constexpr size_t kFollowedAtOnce = 4;

class InsertionSource : public RankSampler::Source {
 public:
  InsertionSource(const Distribution& model, std::span<const int> positions,
                  bool needs_true_places);

  std::span<const LaneNumbers> draw(LaneRandom& random) override;
  double work_per_batch() const override { return work_; }

 private:
  struct Tracked {
    auto operator<=>(const Tracked&) const = default;
    int step;
    int row;
  };

  Distribution cut_down(const Distribution& model, std::span<const int> positions,
                        bool needs_true_places);
  void follow(std::span<const Tracked> items);

  std::vector<Tracked> tracked_;  // by step
  Distribution model_;
  SlotSampler slot_sampler_;
  Metered<LaneNumbers> slots_;
  Metered<LaneNumbers> rows_;
  double work_;
};

InsertionSource::InsertionSource(const Distribution& model, std::span<const int> positions,
                                 bool needs_true_places)
    : model_(cut_down(model, positions, needs_true_places)),
      slot_sampler_(model_),
      slots_(model_.size()),
      rows_(positions.size()),
      work_(slot_sampler_.work()) {
  for (const Tracked& item : tracked_) work_ += 3 + 0.5 * (model_.size() - item.step);
}

Distribution InsertionSource::cut_down(const Distribution& model, std::span<const int> positions,
                                       bool needs_true_places) {
  std::vector<int> row_at(model.size(), RankSampler::kUntracked);
  for (int row = 0; row < std::ssize(positions); row++) {
    if (positions[row] != RankSampler::kUntracked) row_at[positions[row]] = row;
  }
  tracked_.reserve(positions.size());
  for (int step = 0; step < model.size(); step++) {
    if (row_at[step] != RankSampler::kUntracked) tracked_.push_back({step, row_at[step]});
  }
  if (tracked_.empty()) return Mallows{1, 0};
  if (needs_true_places) return model;
  const Stretch stretch = stretch_around(model, tracked_.front().step, tracked_.back().step);
  for (Tracked& item : tracked_) item.step -= stretch.first;
  return stretch.model;
}

// An item starts at its slot, and each later insertion at or above it moves it down:
//   place' = place + (place >= slot).
// A place of -1 never moves, and stands for an item that is not yet inserted.
void InsertionSource::follow(std::span<const Tracked> items) {
  std::array<LaneNumbers, kFollowedAtOnce> places;
  for (LaneNumbers& place : places) place.fill(-1);
  for (size_t i = 0; i < items.size(); i++) {
    places[i] = slots_[items[i].step];
    const int end = i + 1 < items.size() ? items[i + 1].step + 1 : model_.size();
    for (int step = items[i].step + 1; step < end; step++) {
      const LaneNumbers& slots = slots_[step];
      for (LaneNumbers& place : places) {
        for (int lane = 0; lane < kLanes; lane++) {
          place[lane] = static_cast<int16_t>(place[lane] + (place[lane] >= slots[lane] ? 1 : 0));
        }
      }
    }
  }
  for (size_t i = 0; i < items.size(); i++) rows_[items[i].row] = places[i];
}

std::span<const LaneNumbers> InsertionSource::draw(LaneRandom& random) {
  poll_for_cancel();
  run_vectorised([&] {
    LaneRandom local = random;
    for (int step = 0; step < model_.size(); step++) slot_sampler_.draw(step, local, slots_[step]);
    random = local;
    for (size_t i = 0; i < tracked_.size(); i += kFollowedAtOnce) {
      follow(std::span(tracked_).subspan(i, std::min(kFollowedAtOnce, tracked_.size() - i)));
    }
  });
  return rows_;
}

}  // namespace

OwnedSource insertion_source(const Distribution& model, std::span<const int> positions,
                             bool needs_true_places) {
  return std::make_unique<InsertionSource>(model, positions, needs_true_places);
}

}  // namespace rimppd
