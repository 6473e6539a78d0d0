// Sequential Monte Carlo for an insertion model (Mallows or a RIM), given a partial order.
//
// The model builds a ranking in steps: step i puts item i into one of the slots 0 to i, where 0 is
// the top. Call an item "ordered" if the order mentions it. A particle takes the same steps, but
// puts an ordered item only into a slot that is below every inserted item that must be above it,
// and above every one that must be below it. Its weight is multiplied by the total probability of
// those slots. For example, if item 2 must be above item 0, and the ranking so far is (1, 0), then
// slots 0 and 1 are allowed, and the weight gains the factor P(slot 0) + P(slot 1).
//
// So the weight is the ranking's probability under the model, over the probability of having built
// it, and its mean is the probability of the order. Later insertions never reorder earlier items,
// so every particle keeps the order.
//
// Over many steps, a few particles come to hold nearly all the weight. The particles are then
// resampled: heavy ones are copied in place of light ones, and all weights return to 1. Whenever
// the weights are scaled, the estimate is multiplied by their mean, and that product is unbiased
// (Del Moral, 2004, proposition 7.4.1).
//
// The weights depend only on the places of the ordered items, so a particle's state is just those
// places. If whole rankings are wanted, every step's slots and every resampling's parents are
// recorded too, and pick() traces one particle back through them.
#include "core/conditioned/insertion_particles.h"

#include <cmath>
#include <numeric>
#include <optional>

#include "core/lanes/slot_sampler.h"
#include "core/request/request.h"
#include "core/support/effort.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

// A difference of two cumulative sums that is below this fraction of them has lost too many digits.
constexpr double kCancellation = 1e-6;
// Particles are resampled when their effective sample size is below this fraction of their number.
// Resampling evens out the weights, but adds noise of its own. A half is the customary choice.
constexpr double kResampleBelow = 0.5;
// Checking for that takes a pass over all weights. It is done only once in so many ordered items,
// or when the first particle's weight hints that underflow is near. Both values are judgements.
constexpr size_t kItemsBetweenChecks = 4;
constexpr double kLightWeight = 1e-8;

// The compiler vectorises this only if it knows that `into` aliases nothing.
void fold_lanes(int16_t* __restrict into, const LaneNumbers& other, auto combine) {
  for (int lane = 0; lane < kLanes; lane++) into[lane] = combine(into[lane], other[lane]);
}

// Particle p is lane p % kLanes of block p / kLanes. A "row" is an index into `ordered_`.
class InsertionParticles : public Particles {
 public:
  InsertionParticles(const Distribution& model, std::span<const Edge> order, int blocks,
                     bool keeps_rankings)
      : model_(list_ordered_items(model, order, keeps_rankings)),
        slot_sampler_(model_),
        blocks_(blocks),
        places_(blocks * ordered_.size()),
        spare_places_(places_.size()),
        weights_(blocks),
        kept_slots_(keeps_rankings ? blocks * model_.size() : 0) {
    model_.visit_inserting(
        [&](const Mallows& mallows) { tables_.emplace(mallows.size, mallows.phi); },
        [&](const Rim& rim) {
          for (OrderedItem& item : ordered_) {
            item.cumulative_start = cumulative_.size();
            cumulative_.push_back(0);
            const auto chances = rim.slots(item.step);
            std::partial_sum(chances.begin(), chances.end(), std::back_inserter(cumulative_));
          }
        });
    const auto rows = static_cast<double>(ordered_.size());
    work_ = blocks * (slot_sampler_.work() + 0.7 * rows * model_.size() +
                      (tables_ ? 200 : 600) * rows + static_cast<double>(order.size()));
  }

  double run(Random& random) override {
    LaneRandom lanes(random);
    for (Lanes<double>& block : weights_) block.fill(1);
    resamplings_.clear();
    double log_estimate = 0;
    for (size_t row = 0; row < ordered_.size() && std::isfinite(log_estimate); row++) {
      poll_for_cancel();
      run_vectorised([&] {
        for (int block = 0; block < blocks_; block++) advance_to(row, block, lanes);
        const bool is_due = row % kItemsBetweenChecks == 0 || weights_[0][0] < kLightWeight;
        if (is_due || row + 1 == ordered_.size()) log_estimate += rebalance(row + 1, random);
      });
    }
    if (kept_slots_.empty()) return log_estimate;
    // The steps after the last ordered item change no weight, but whole rankings need them.
    run_vectorised([&] {
      for (int i = (ordered_.back().step + 1) * blocks_; i < std::ssize(kept_slots_); i++)
        slot_sampler_.draw(i / blocks_, lanes, kept_slots_[i]);
    });
    final_weights_.clear();
    for (const Lanes<double>& block : weights_)
      final_weights_.insert(final_weights_.end(), block.begin(), block.end());
    return log_estimate;
  }

  double work_per_run() const override { return work_; }

  // Copies of a particle are not independent. To be safe, all the descendants of one original
  // particle count as a single particle, with their total weight.
  double effective_sample_size() const override {
    std::vector<double> weights = final_weights_;
    for (auto resampling = resamplings_.rbegin(); resampling != resamplings_.rend(); ++resampling) {
      std::vector<double> earlier(weights.size());
      for (size_t child = 0; child < weights.size(); child++)
        earlier[resampling->parents[child]] += weights[child];
      weights = std::move(earlier);
    }
    return effective_sample_size_of(weights);
  }

  // Collects a particle's slots from the last step to the first, switching to its parent at each
  // resampling, and then replays the insertions.
  Ranking pick(Random& random) override {
    int particle = random.pick(final_weights_, static_cast<double>(final_weights_.size()));
    std::vector<int> slots(model_.size());
    auto resampling = resamplings_.rbegin();
    for (int step = model_.size() - 1; step >= 0; step--) {
      if (resampling != resamplings_.rend() && step == resampling->after_step)
        particle = (resampling++)->parents[particle];
      slots[step] = kept_slots_[step * blocks_ + particle / kLanes][particle % kLanes];
    }
    Ranking ranking;
    ranking.reserve(slots.size());
    for (int step = 0; step < model_.size(); step++)
      ranking.insert(ranking.begin() + slots[step], static_cast<Position>(step));
    return ranking;
  }

 private:
  struct OrderedItem {
    int step;
    std::vector<int> above;       // the rows of the earlier items that must be above it
    std::vector<int> below;       // and of those that must be below it
    size_t cumulative_start = 0;  // in `cumulative_`
  };

  // The slots that the order allows, in each lane. Both ends are included.
  struct SlotRange {
    LaneNumbers first;
    LaneNumbers last;
  };

  struct Resampling {
    int after_step;
    std::vector<int> parents;  // per new particle; empty unless rankings are kept
  };

  // Fills `ordered_`, and returns the model to draw from. Unless rankings are kept, that leaves out
  // the items that cannot affect the order.
  Distribution list_ordered_items(const Distribution& model, std::span<const Edge> order,
                                  bool keeps_rankings) {
    std::vector<int> row_of(model.size(), -1);
    for (const auto [a, b] : order) row_of[a] = row_of[b] = 0;
    for (int step = 0; step < model.size(); step++) {
      if (row_of[step] < 0) continue;
      row_of[step] = static_cast<int>(ordered_.size());
      ordered_.push_back({step, {}, {}});
    }
    if (ordered_.empty()) return Mallows{1, 0};
    // Each pair constrains whichever of its items is inserted later.
    for (const auto [a, b] : order) {
      if (a < b) ordered_[row_of[b]].above.push_back(row_of[a]);
      if (a > b) ordered_[row_of[a]].below.push_back(row_of[b]);
    }
    if (keeps_rankings) return model;
    const Stretch stretch = stretch_around(model, ordered_.front().step, ordered_.back().step);
    for (OrderedItem& item : ordered_) item.step -= stretch.first;
    return stretch.model;
  }

  // Takes one block through the steps after the previous ordered item, up to and including the
  // step of `row`. The steps before the first ordered item matter only to whole rankings.
  void advance_to(size_t row, int block, LaneRandom& random) {
    const OrderedItem& item = ordered_[row];
    const int start = kept_slots_.empty() ? item.step : 0;
    LaneNumbers slots{};
    for (int step = row == 0 ? start : ordered_[row - 1].step + 1; step <= item.step; step++) {
      if (step < item.step || (item.above.empty() && item.below.empty())) {
        slot_sampler_.draw(step, random, slots);
      } else if (tables_) {
        draw_mallows_slots(item, allowed_slots(item, block), random, slots, weights_[block]);
      } else {
        draw_rim_slots(item, allowed_slots(item, block), random, slots, weights_[block]);
      }
      if (!kept_slots_.empty()) kept_slots_[step * blocks_ + block] = slots;
      shift_down({places(block), row}, slots);
    }
    places(block)[row] = slots;
  }

  // The range is never empty. The order is transitively closed, so every item that must be above
  // this one already stands above every item that must be below it.
  SlotRange allowed_slots(const OrderedItem& item, int block) {
    SlotRange range{};
    range.first.fill(-1);
    range.last.fill(static_cast<int16_t>(item.step));
    for (const int row : item.above)
      fold_lanes(range.first.data(), places(block)[row], std::ranges::max);
    for (int16_t& slot : range.first) slot++;
    for (const int row : item.below)
      fold_lanes(range.last.data(), places(block)[row], std::ranges::min);
    return range;
  }

  // Draws a slot from the range, and multiplies the weight by the range's probability. Under
  // Mallows, slot s has the probability phi^(step - s) / (1 + phi + ... + phi^step).
  void draw_mallows_slots(const OrderedItem& item, const SlotRange& range, LaneRandom& random,
                          LaneNumbers& slots, Lanes<double>& weights) const {
    slot_sampler_.draw_mallows_between(range.first, range.last, random, slots);
    const double scale = 1 / tables_->power_sum[item.step + 1];
    const double* power = tables_->power.data();
    const double* power_sum = tables_->power_sum.data();
    for (int lane = 0; lane < kLanes; lane++) {
      weights[lane] *= scale * power[item.step - range.last[lane]] *
                       power_sum[range.last[lane] - range.first[lane] + 1];
    }
  }

  // Does the same under a RIM, by a binary search of the step's cumulative probabilities. If the
  // range's probability is lost in their rounding, it is added up and searched slot by slot.
  void draw_rim_slots(const OrderedItem& item, const SlotRange& range, LaneRandom& random,
                      LaneNumbers& slots, Lanes<double>& weights) const {
    const double* cumulative = &cumulative_[item.cumulative_start];
    const std::span<const double> chances = model_.as<Rim>().slots(item.step);
    const Lanes<int32_t> bits = random.bits();
    for (int lane = 0; lane < kLanes; lane++) {
      const int last = range.last[lane];
      const double uniform = (bits[lane] + 0.5) * 0x1p-31;
      int slot = range.first[lane];
      double mass = cumulative[last + 1] - cumulative[slot];
      if (mass > kCancellation * cumulative[slot]) {
        const double point = cumulative[slot] + mass * uniform;
        for (int left = last + 1 - slot; left > 1; left -= left / 2)
          slot += cumulative[slot + left / 2] <= point ? left / 2 : 0;
      } else {
        mass = std::accumulate(chances.begin() + slot, chances.begin() + last + 1, 0.0);
        for (double left = mass * uniform; slot < last && left >= chances[slot]; slot++)
          left -= chances[slot];
      }
      slots[lane] = static_cast<int16_t>(slot);
      weights[lane] *= mass;
    }
  }

  // Scales the weights to a mean of 1, and resamples if they are too uneven. Returns the logarithm
  // of the mean that they had. The first `rows` ordered items have been inserted.
  double rebalance(size_t rows, Random& random) {
    const int count = blocks_ * kLanes;
    Lanes<double> sums{};
    for (const Lanes<double>& block : weights_) {
      for (int lane = 0; lane < kLanes; lane++) sums[lane] += block[lane];
    }
    const double mean = std::accumulate(sums.begin(), sums.end(), 0.0) / count;
    if (mean < kNegligible) return -std::numeric_limits<double>::infinity();
    const double scale = 1 / mean;
    Lanes<double> squares{};
    for (Lanes<double>& block : weights_) {
      for (int lane = 0; lane < kLanes; lane++) {
        block[lane] *= scale;
        squares[lane] += block[lane] * block[lane];
      }
    }
    const double effective_fraction = count / std::accumulate(squares.begin(), squares.end(), 0.0);
    if (effective_fraction < kResampleBelow) resample(rows, random);
    return std::log(mean);
  }

  // Systematic resampling lays the weights end to end, and copies the particles that lie at u,
  // u + 1, u + 2, ..., for one uniform u. So a particle's expected number of copies is its weight.
  void resample(size_t rows, Random& random) {
    const int count = blocks_ * kLanes;
    const auto weight = [&](int particle) {
      return weights_[particle / kLanes][particle % kLanes];
    };
    resamplings_.push_back({ordered_[rows - 1].step, {}});
    double point = random.uniform();  // measured from the start of the parent's weight
    for (int parent = 0, child = 0; child < count; child++, point++) {
      while (parent + 1 < count && point >= weight(parent)) point -= weight(parent++);
      if (!kept_slots_.empty()) resamplings_.back().parents.push_back(parent);
      const LaneNumbers* from = places(parent / kLanes);
      LaneNumbers* to = &spare_places_[child / kLanes * ordered_.size()];
      for (size_t row = 0; row < rows; row++) to[row][child % kLanes] = from[row][parent % kLanes];
    }
    places_.swap(spare_places_);
    for (Lanes<double>& block : weights_) block.fill(1);
  }

  LaneNumbers* places(int block) { return &places_[static_cast<size_t>(block) * ordered_.size()]; }

  std::vector<OrderedItem> ordered_;  // by step; filled while `model_` is initialised
  Distribution model_;
  SlotSampler slot_sampler_;
  int blocks_;
  std::optional<MallowsTables> tables_;  // only under Mallows
  Metered<double> cumulative_;   // only under a RIM, per row and slot s: the chance of a slot < s
  Metered<LaneNumbers> places_;  // per block and row: the place among the items so far
  Metered<LaneNumbers> spare_places_;   // what resampling copies into
  std::vector<Lanes<double>> weights_;  // per block
  Metered<LaneNumbers> kept_slots_;     // per step and block; empty unless rankings are kept
  std::vector<Resampling> resamplings_;
  std::vector<double> final_weights_;  // per particle, with a mean of 1
  double work_ = 0;
};

}  // namespace

std::unique_ptr<Particles> insertion_particles(const Distribution& model,
                                               std::span<const Edge> order, int blocks,
                                               bool keeps_rankings) {
  return std::make_unique<InsertionParticles>(model, order, blocks, keeps_rankings);
}

}  // namespace rimppd
