// Draws batches from Plackett-Luce. The model ranks items as if they arrived after independent
// exponential times, at rates that are their worths. So an item's place is the number of items that
// arrive before it. Times are kept as logarithms, which fit in a float however the worths differ.
// Items do not affect each other's order, so untracked ones are drawn only for true places.
#include <cmath>

#include "core/draw/sources.h"
#include "core/support/effort.h"
#include "core/support/memory.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

class LuceSource : public RankSampler::Source {
 public:
  LuceSource(const PlackettLuce& model, std::span<const int> positions, bool needs_true_places,
             std::optional<LuceTiers> tiers)
      : model_(model),
        tiers_(std::move(tiers)),
        index_of_(model.size, RankSampler::kUntracked),
        rows_(positions.size()) {
    const std::vector<int> row_of = rows_by_position(positions, model.size);
    for (int item = 0; item < model.size; item++) {
      const bool is_tracked = row_of[item] != RankSampler::kUntracked;
      if (!is_tracked && !needs_true_places) continue;
      if (is_tracked) tracked_.emplace_back(log_worths_.size(), row_of[item]);
      index_of_[item] = static_cast<int>(log_worths_.size());
      log_worths_.push_back(static_cast<float>(std::log((*model.worths)[item])));
    }
    log_times_.resize(log_worths_.size());
  }

  std::span<const LaneNumbers> draw(LaneRandom& random) override {
    poll_for_cancel();
    run_vectorised([&] {
      for (size_t item = 0; item < log_times_.size(); item++)
        draw_log_times(log_worths_[item], random, log_times_[item]);
      if (tiers_) redraw_tiers(*tiers_, random.scalar());
      for (const auto& [item, row] : tracked_) find_places(item, rows_[row]);
    });
    return rows_;
  }

  double work_per_batch() const override {
    return static_cast<double>(log_times_.size()) *
               (60 + 2.5 * static_cast<double>(tracked_.size())) +
           (tiers_ ? kLanes * tiers_->work_per_draw() : 0);
  }

 private:
  static void draw_log_times(float log_worth, LaneRandom& random, Lanes<float>& times) {
    const Lanes<float> uniform = random.uniform();
    for (int lane = 0; lane < kLanes; lane++) {
      // An exponential time is -log(1 - u). Early arrivals decide the first places, so a small u
      // takes a form that keeps its digits. The 2^-26 avoids log(0) when u has rounded to 1.
      const float u = uniform[lane];
      const float if_small = log_ratio(u / (2 - u));
      const float if_large = -log_positive(1 - u + 0x1p-26F);
      times[lane] = log_positive(u < 0.25F ? if_small : if_large) - log_worth;
    }
  }

  // Replaces the times of the items in the tiers by times that are drawn given the tiers. They are
  // kept strictly increasing, since two that rounded to one float could be ranked out of order.
  void redraw_tiers(LuceTiers& tiers, Random random) {
    for (int lane = 0; lane < kLanes; lane++) {
      const Ranking& order = tiers.draw_order(random);
      draw_arrivals(order, model_, random, arrivals_);
      float last = std::numeric_limits<float>::lowest();
      for (size_t i = 0; i < order.size(); i++) {
        const int index = index_of_[order[i]];
        if (index == RankSampler::kUntracked) continue;
        const auto time = static_cast<float>(std::log(arrivals_[i]));
        log_times_[index][lane] = last =
            time > last ? time : std::nextafter(last, std::numeric_limits<float>::max());
      }
    }
  }

  // Of two items with equal times, the one with the smaller index comes first.
  void find_places(size_t item, LaneNumbers& places) const {
    const Lanes<float> own = log_times_[item];
    Lanes<int32_t> earlier{};
    for (size_t other = 0; other < item; other++) {
      for (int lane = 0; lane < kLanes; lane++)
        earlier[lane] += static_cast<int>(log_times_[other][lane] <= own[lane]);
    }
    for (size_t other = item + 1; other < log_times_.size(); other++) {
      for (int lane = 0; lane < kLanes; lane++)
        earlier[lane] += static_cast<int>(log_times_[other][lane] < own[lane]);
    }
    for (int lane = 0; lane < kLanes; lane++) places[lane] = static_cast<int16_t>(earlier[lane]);
  }

  PlackettLuce model_;
  std::optional<LuceTiers> tiers_;
  std::vector<double> arrivals_;   // scratch for redraw_tiers()
  std::vector<int> index_of_;      // per position: its index among the drawn items, or kUntracked
  std::vector<float> log_worths_;  // per drawn item
  std::vector<std::pair<size_t, int>> tracked_;  // each tracked item's index and row
  Metered<Lanes<float>> log_times_;              // per drawn item
  Metered<LaneNumbers> rows_;
};

}  // namespace

OwnedSource luce_source(const PlackettLuce& model, std::span<const int> positions,
                        bool needs_true_places, std::optional<LuceTiers> tiers) {
  return std::make_unique<LuceSource>(model, positions, needs_true_places, std::move(tiers));
}

}  // namespace rimppd
