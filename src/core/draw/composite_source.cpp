// Each lane picks a part, and takes a ranking from it. That is exact unless a part has an open
// order among many items, other than tiers under Plackett-Luce. Then rankings are picked by weight
// from particles, few from each run, so that they are all but independent and their bias is far
// below the error that is asked for. Where even the most particles are worth too few draws, each
// ranking is mixed by a Gibbs sampler too.
#include <cmath>
#include <deque>
#include <numeric>

#include "core/conditioned/gibbs.h"
#include "core/conditioned/particles.h"
#include "core/draw/sources.h"
#include "core/enumeration/subset_table.h"
#include "core/model/component.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

// In independent draws that a run is worth. The samplers' unit tests check the coverage.
constexpr double kWantedCount = 256;
constexpr double kLeastCount = 64;
constexpr double kCountPerDraw = 8;
constexpr int kFirstBlocks = 10;
constexpr int kMostBlocks = 128;
constexpr double kMostMixingWork = 1e8;

class ComponentSource {
 public:
  ComponentSource(const Component& component, std::span<const int> positions,
                  bool needs_true_places)
      : component_(component), needs_true_places_(needs_true_places) {
    const std::vector<int> place_of = component.places();
    for (const int position : positions) {
      const int place = position == RankSampler::kUntracked ? 0 : place_of[position];
      const bool is_fixed = position == RankSampler::kUntracked || place < drawn();
      offsets_.push_back(is_fixed ? place : drawn());
      positions_.push_back(is_fixed ? RankSampler::kUntracked : place - drawn());
    }
    if (component.order.empty()) return;
    if (auto tiers = LuceTiers::of(component.rest, component.order)) {
      log_mass_ = tiers->log_probability();
      batches_ = luce_source(component.rest.as<PlackettLuce>(), positions_, needs_true_places,
                             std::move(tiers));
    } else if (component.rest.size() <= SubsetTable::kCheapItems) {
      log_mass_ = std::log(table_.emplace(component.rest, component.order).mass());
    } else {
      particles_ = particles_for(component.rest, component.order, blocks_, true);
    }
  }

  double log_weight() const { return std::log(component_.weight) + log_mass_; }
  double effective_count() const { return effective_count_; }

  double work_per_batch() {
    const auto size = static_cast<double>(component_.rest.size());
    if (particles_)
      return particles_->work_per_run() / blocks_ * 4 * kCountPerDraw + kLanes * 60 * size;
    return table_ ? kLanes * 6 * size * size : batches().work_per_batch();
  }

  void run(Random& random) {
    if (!particles_) return;
    log_mass_ = particles_->run(random);
    effective_count_ = std::isinf(log_mass_) ? 1 : particles_->effective_count();
  }

  // False if it has as many particles as it may have.
  bool grow(double factor, Random& random) {
    if (!particles_ || blocks_ == kMostBlocks) return false;
    blocks_ = std::min(static_cast<int>(blocks_ * std::clamp(factor, 2.0, 16.0)), kMostBlocks);
    particles_ = particles_for(component_.rest, component_.order, blocks_, true);
    run(random);
    return true;
  }

  // False if it cannot mix its rankings.
  bool start_mixing() {
    if (!particles_ || gibbs_) return true;
    if (!component_.rest.inserts_items() ||
        Gibbs::work(component_.rest.size(), component_.order) > kMostMixingWork)
      return false;
    gibbs_.emplace(component_.rest, component_.order);
    return true;
  }

  void fill(std::span<LaneNumbers> rows, int lane, LaneRandom& lanes, Random& random) {
    const auto set = [&](auto place_of) {
      for (size_t row = 0; row < rows.size(); row++) {
        rows[row][lane] = static_cast<int16_t>(
            offsets_[row] + (positions_[row] == RankSampler::kUntracked ? 0 : place_of(row)));
      }
    };
    if (!table_ && !particles_) {
      if (next_lane_ == 0) batch_ = batches().draw(lanes);
      set([&](size_t row) { return batch_[row][next_lane_]; });
      next_lane_ = (next_lane_ + 1) % kLanes;
    } else {
      Ranking ranking = table_ ? table_->draw(random) : particles_->pick(random);
      if (gibbs_) gibbs_->mix(ranking, random);
      const Places places = places_in(ranking);
      set([&](size_t row) { return places[positions_[row]]; });
    }
  }

 private:
  int drawn() const { return static_cast<int>(component_.prefix.size()); }

  RankSampler::Source& batches() {
    if (!batches_) batches_ = source_for(component_.rest, positions_, needs_true_places_);
    return *batches_;
  }

  const Component& component_;
  bool needs_true_places_;
  std::vector<int> positions_;  // per row, in the rest
  std::vector<int> offsets_;
  double log_mass_ = 0;
  double effective_count_ = Effort::kUnlimited;

  OwnedSource batches_;
  std::span<const LaneNumbers> batch_;
  int next_lane_ = 0;
  std::optional<SubsetTable> table_;
  int blocks_ = kFirstBlocks;
  std::unique_ptr<Particles> particles_;
  std::optional<Gibbs> gibbs_;
};

class CompositeSource : public RankSampler::Source {
 public:
  CompositeSource(Composite model, std::span<const int> positions, bool needs_true_places)
      : model_(std::move(model)), rows_(positions.size()) {
    for (const Component& component : *model_.components)
      components_.emplace_back(component, positions, needs_true_places);
    const auto heaviest = std::ranges::max_element(*model_.components, {}, &Component::weight) -
                          model_.components->begin();
    work_ = components_[heaviest].work_per_batch() +
            kLanes * static_cast<double>(10 + components_.size() + 2 * rows_.size());
  }

  std::span<const LaneNumbers> draw(LaneRandom& lanes) override {
    poll_for_cancel();
    Random random = lanes.scalar();
    for (int lane = 0; lane < kLanes; lane++, draws_left_--) {
      if (draws_left_ < 1) run(random);
      components_[random.pick(shares_, 1)].fill(rows_, lane, lanes, random);
    }
    return rows_;
  }

  double work_per_batch() const override { return work_; }

 private:
  // Parts with the shares s and the effective counts n are together worth 1 / sum(s^2 / n).
  void run(Random& random) {
    for (ComponentSource& component : components_) component.run(random);
    while (true) {
      shares_.clear();
      for (const ComponentSource& component : components_)
        shares_.push_back(component.log_weight());
      const bool saw_nothing = std::isinf(normalise_logs(shares_));
      std::vector<double> doubts;
      for (size_t i = 0; i < components_.size(); i++)
        doubts.push_back((saw_nothing ? 1 : shares_[i] * shares_[i]) /
                         components_[i].effective_count());
      const double count = 1 / std::accumulate(doubts.begin(), doubts.end(), 0.0);
      ComponentSource& weakest = components_[std::ranges::max_element(doubts) - doubts.begin()];
      if (count < kWantedCount && weakest.grow(1.5 * kWantedCount / count, random)) continue;
      if (saw_nothing) throw_impossible_observation();
      if (count < kLeastCount && !weakest.start_mixing()) {
        throw Error(
            Cause::kLimitExceeded, "the observation is too unlikely under the model to sample from",
            "Give the model a part of it, such as the first items, or use a Plackett-Luce model.");
      }
      // A run that missed its heavy particles looks better than it is, so it must not decide its
      // own use.
      draws_left_ = std::max(std::exchange(last_count_, count), kWantedCount) / kCountPerDraw;
      return;
    }
  }

  Composite model_;
  std::deque<ComponentSource> components_;
  std::vector<double> shares_;
  double draws_left_ = 0;
  double last_count_ = 0;
  Metered<LaneNumbers> rows_;
  double work_;
};

}  // namespace

OwnedSource composite_source(const Composite& model, std::span<const int> positions,
                             bool needs_true_places) {
  return std::make_unique<CompositeSource>(model, positions, needs_true_places);
}

}  // namespace rimppd
