// Under Plackett-Luce, items arrive after independent exponential times, at rates that are their
// worths. An item's place is the number of items that arrive before it.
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
        number_of_(model.size, RankSampler::kUntracked),
        rows_(positions.size()) {
    std::vector<int> row_at(model.size, RankSampler::kUntracked);
    for (int row = 0; row < std::ssize(positions); row++) {
      if (positions[row] != RankSampler::kUntracked) row_at[positions[row]] = row;
    }
    for (int item = 0; item < model.size; item++) {
      if (row_at[item] == RankSampler::kUntracked && !needs_true_places) continue;
      if (row_at[item] != RankSampler::kUntracked)
        tracked_.emplace_back(log_worths_.size(), row_at[item]);
      number_of_[item] = static_cast<int>(log_worths_.size());
      log_worths_.push_back(static_cast<float>(std::log((*model.worths)[item])));
    }
    times_.resize(log_worths_.size());
  }

  std::span<const LaneNumbers> draw(LaneRandom& random) override {
    poll_for_cancel();
    run_vectorised([&] {
      for (size_t item = 0; item < times_.size(); item++)
        draw_log_times(log_worths_[item], random, times_[item]);
      if (tiers_) draw_tiers(*tiers_, random.scalar());
      for (const auto& [item, row] : tracked_) find_places(item, rows_[row]);
    });
    return rows_;
  }

  double work_per_batch() const override {
    return static_cast<double>(times_.size()) * (60 + 2.5 * static_cast<double>(tracked_.size())) +
           (tiers_ ? kLanes * tiers_->work_per_draw() : 0);
  }

 private:
  static void draw_log_times(float log_worth, LaneRandom& random, Lanes<float>& times) {
    const Lanes<float> uniform = random.uniform();
    for (int lane = 0; lane < kLanes; lane++) {
      // -log(1 - u). Early arrivals decide the first places, so small u must keep their digits.
      const float u = uniform[lane];
      const float near = log_ratio(u / (2 - u));
      const float far = -log_positive(1 - u + 0x1p-26F);
      times[lane] = log_positive(u < 0.25F ? near : far) - log_worth;
    }
  }

  // Rounding must not make two of their times equal.
  void draw_tiers(LuceTiers& tiers, Random random) {
    for (int lane = 0; lane < kLanes; lane++) {
      const Ranking& order = tiers.draw_order(random);
      draw_arrivals(order, model_, random, arrivals_);
      float last = std::numeric_limits<float>::lowest();
      for (size_t i = 0; i < order.size(); i++) {
        const int number = number_of_[order[i]];
        if (number == RankSampler::kUntracked) continue;
        const auto time = static_cast<float>(std::log(arrivals_[i]));
        times_[number][lane] = last =
            time > last ? time : std::nextafter(last, std::numeric_limits<float>::max());
      }
    }
  }

  void find_places(size_t item, LaneNumbers& places) const {
    const Lanes<float> own = times_[item];
    Lanes<int32_t> earlier{};
    for (size_t other = 0; other < item; other++) {
      for (int lane = 0; lane < kLanes; lane++)
        earlier[lane] += static_cast<int>(times_[other][lane] <= own[lane]);
    }
    for (size_t other = item + 1; other < times_.size(); other++) {
      for (int lane = 0; lane < kLanes; lane++)
        earlier[lane] += static_cast<int>(times_[other][lane] < own[lane]);
    }
    for (int lane = 0; lane < kLanes; lane++) places[lane] = static_cast<int16_t>(earlier[lane]);
  }

  PlackettLuce model_;
  std::optional<LuceTiers> tiers_;
  std::vector<double> arrivals_;
  std::vector<int> number_of_;  // per item, among those that are drawn
  std::vector<float> log_worths_;
  std::vector<std::pair<size_t, int>> tracked_;  // numbers among those, and rows
  Metered<Lanes<float>> times_;
  Metered<LaneNumbers> rows_;
};

}  // namespace

OwnedSource luce_source(const PlackettLuce& model, std::span<const int> positions,
                        bool needs_true_places, std::optional<LuceTiers> tiers) {
  return std::make_unique<LuceSource>(model, positions, needs_true_places, std::move(tiers));
}

}  // namespace rimppd
