// Draws batches from a composite model, which is a weighted list of components. A component is a
// fixed prefix of first items, a plain model of the "rest", and perhaps a partial order that the
// rest must keep. Each lane picks a component, in proportion to its weight times the probability of
// its order, and then takes a ranking from it. The first of these methods that applies gives both
// the probability and the ranking:
//
//   the component has no order       the plain model's own source      exact
//   Plackett-Luce is given tiers     luce_source, with those tiers     exact
//   few items follow the prefix      a SubsetTable                     exact
//   otherwise                        particles                         approximate
//
// The last is sampling-importance-resampling. A "run" draws a set of weighted rankings, which
// estimates the order's probability, and lanes then pick among them by weight. The bias is of the
// order of one over the run's effective sample size (ESS), so particles are added until the ESS is
// large enough. Picks from one run can repeat a ranking, while callers take draws to be
// independent, so a run is replaced after an eighth as many draws as the last run's ESS, or 32 if
// that is more. If the most particles allowed still have too small an ESS, a Gibbs sampler also
// moves each ranking of the weakest component. Where that is impossible or too expensive, the query
// is refused.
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

// These are judgements, which trade time against bias and against correlation between draws. The
// test Composites.EstimatesFromParticlesCoverTheTruth checks the intervals that result.
constexpr double kWantedEss = 256;  // below this, particles are added
constexpr double kLeastEss = 64;    // below this, rankings are mixed, or else the query is refused
constexpr double kEssPerDraw = 8;   // a run serves one draw for so much ESS
constexpr int kFirstBlocks = 10;    // of kLanes particles each
constexpr int kMostBlocks = 128;
constexpr double kMostMixingWork = 1e8;  // for one ranking

// Draws from one component, a lane at a time. The component must outlive it.
class ComponentSource {
 public:
  // The arguments are those of a RankSampler, whose header defines rows and true places.
  ComponentSource(const Component& component, std::span<const int> positions,
                  bool needs_true_places)
      : component_(component), needs_true_places_(needs_true_places) {
    // The component lists the prefix first, and then the items of the rest by their positions.
    const std::vector<int> index_of = component.places();
    const auto prefix_size = static_cast<int>(component.prefix.size());
    for (const int position : positions) {
      const int index = position == RankSampler::kUntracked ? 0 : index_of[position];
      const bool is_fixed = position == RankSampler::kUntracked || index < prefix_size;
      offsets_.push_back(is_fixed ? index : prefix_size);
      rest_positions_.push_back(is_fixed ? RankSampler::kUntracked : index - prefix_size);
    }
    if (component.order.empty()) return;
    if (auto tiers = LuceTiers::of(component.rest, component.order)) {
      log_order_probability_ = tiers->log_probability();
      batch_source_ = luce_source(component.rest.as<PlackettLuce>(), rest_positions_,
                                  needs_true_places, std::move(tiers));
    } else if (component.rest.size() <= SubsetTable::kCheapItems) {
      log_order_probability_ = std::log(table_.emplace(component.rest, component.order).mass());
    } else {
      particles_ = particles_for(component.rest, component.order, blocks_, true);
    }
  }

  double log_weight() const { return std::log(component_.weight) + log_order_probability_; }
  double ess() const { return ess_; }

  // For particles, this assumes that four of them make one unit of ESS.
  double work_per_batch() {
    const auto size = static_cast<double>(component_.rest.size());
    if (particles_)
      return particles_->work_per_run() / blocks_ * 4 * kEssPerDraw + kLanes * 60 * size;
    return table_ ? kLanes * 6 * size * size : batch_source().work_per_batch();
  }

  void run(Random& random) {
    if (!particles_) return;
    log_order_probability_ = particles_->run(random);
    ess_ = std::isinf(log_order_probability_) ? 1 : particles_->effective_sample_size();
  }

  // Multiplies the number of particles by about `factor`, and runs them. Returns false if there
  // can be no more.
  bool add_particles(double factor, Random& random) {
    if (!particles_ || blocks_ == kMostBlocks) return false;
    blocks_ = std::min(static_cast<int>(blocks_ * std::clamp(factor, 2.0, 16.0)), kMostBlocks);
    particles_ = particles_for(component_.rest, component_.order, blocks_, true);
    run(random);
    return true;
  }

  // Has a Gibbs sampler mix every later ranking from the particles. Returns false if that is
  // needed, but does not suit the kind of model or would be too expensive.
  bool start_mixing() {
    if (!particles_ || gibbs_) return true;
    if (!component_.rest.inserts_items() ||
        Gibbs::work(component_.rest.size(), component_.order) > kMostMixingWork)
      return false;
    gibbs_.emplace(component_.rest, component_.order);
    return true;
  }

  // Draws one ranking, and writes its places to one lane of the rows.
  void fill(std::span<LaneNumbers> rows, int lane, LaneRandom& lanes, Random& random) {
    const auto write_lane = [&](auto place_of) {
      for (size_t row = 0; row < rows.size(); row++) {
        rows[row][lane] = static_cast<int16_t>(
            offsets_[row] + (rest_positions_[row] == RankSampler::kUntracked ? 0 : place_of(row)));
      }
    };
    if (!table_ && !particles_) {
      // These sources draw whole batches, whose lanes are handed out one by one.
      if (next_lane_ == 0) batch_ = batch_source().draw(lanes);
      write_lane([&](size_t row) { return batch_[row][next_lane_]; });
      next_lane_ = (next_lane_ + 1) % kLanes;
    } else {
      Ranking ranking = table_ ? table_->draw(random) : particles_->pick(random);
      if (gibbs_) gibbs_->mix(ranking, random);
      const Places places = places_in(ranking);
      write_lane([&](size_t row) { return places[rest_positions_[row]]; });
    }
  }

 private:
  // The source is built on first use, since a light component may never be picked.
  RankSampler::Source& batch_source() {
    if (!batch_source_)
      batch_source_ = source_for(component_.rest, rest_positions_, needs_true_places_);
    return *batch_source_;
  }

  const Component& component_;
  bool needs_true_places_;
  // A row's place is its offset, plus its item's place among the rest unless it is in the prefix.
  std::vector<int> rest_positions_;  // per row: the position in the rest's model, or kUntracked
  std::vector<int> offsets_;
  double log_order_probability_ = 0;
  double ess_ = Effort::kUnlimited;  // infinite for the exact methods

  OwnedSource batch_source_;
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
    // The work is predicted from the component with the largest weight.
    const auto heaviest = std::ranges::max_element(*model_.components, {}, &Component::weight) -
                          model_.components->begin();
    work_ = components_[heaviest].work_per_batch() +
            kLanes * static_cast<double>(10 + components_.size() + 2 * rows_.size());
  }

  std::span<const LaneNumbers> draw(LaneRandom& lanes) override {
    poll_for_cancel();
    Random random = lanes.scalar();
    for (int lane = 0; lane < kLanes; lane++, draws_left_--) {
      if (draws_left_ < 1) start_run(random);
      components_[random.pick(probabilities_, 1)].fill(rows_, lane, lanes, random);
    }
    return rows_;
  }

  double work_per_batch() const override { return work_; }

 private:
  // Runs all the particles anew, and sets the components' probabilities and the number of draws
  // that the run may serve.
  //
  // Components with the probabilities p and the ESS n together have an ESS of 1 / sum(p^2 / n).
  // While that is too small, the component with the largest term gets more particles. If every
  // estimate is 0, the observation counts as impossible once that component can get no more.
  void start_run(Random& random) {
    for (ComponentSource& component : components_) component.run(random);
    while (true) {
      probabilities_.clear();
      for (const ComponentSource& component : components_)
        probabilities_.push_back(component.log_weight());
      const bool all_are_zero = std::isinf(normalise_logs(probabilities_));
      std::vector<double> terms;
      for (size_t i = 0; i < components_.size(); i++)
        terms.push_back((all_are_zero ? 1 : probabilities_[i] * probabilities_[i]) /
                        components_[i].ess());
      const double ess = 1 / std::accumulate(terms.begin(), terms.end(), 0.0);
      ComponentSource& weakest = components_[std::ranges::max_element(terms) - terms.begin()];
      if (ess < kWantedEss && weakest.add_particles(1.5 * kWantedEss / ess, random)) continue;
      if (all_are_zero) throw_impossible_observation();
      if (ess < kLeastEss && !weakest.start_mixing()) {
        throw Error(
            Cause::kLimitExceeded, "the observation is too unlikely under the model to sample from",
            "Give the model a part of it, such as the first items, or use a Plackett-Luce model.");
      }
      // A run that missed its heavy particles overstates its ESS, and would be used the most if it
      // set its own number of draws. So that number comes from the previous run.
      draws_left_ = std::max(std::exchange(previous_ess_, ess), kWantedEss) / kEssPerDraw;
      return;
    }
  }

  Composite model_;
  std::deque<ComponentSource> components_;
  std::vector<double> probabilities_;  // per component
  double draws_left_ = 0;
  double previous_ess_ = 0;
  Metered<LaneNumbers> rows_;
  double work_;
};

}  // namespace

OwnedSource composite_source(const Composite& model, std::span<const int> positions,
                             bool needs_true_places) {
  return std::make_unique<CompositeSource>(model, positions, needs_true_places);
}

}  // namespace rimppd
