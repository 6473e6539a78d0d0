// Importance sampling from a Mallows model, given a partial order that may be very unlikely. Only
// the items that the order does not constrain are sampled. The others are summed out exactly, by
// dynamic programming, so the estimator is Rao-Blackwellised.
//
// Terms. The "ordered" items are those that the order mentions, and the others are "free". A
// ranking of f free items has the "gaps" 0 to f, where gap g has g free items above it. To "plant"
// the ordered items is to put each into a gap, in a sequence that keeps the order; a gap may take
// several. An ordered item's "home" is its gap in the centre, which is the ranking 0, 1, 2, ...
//
// Method. A ranking of m items has the probability phi^inversions / Z(m, phi), where Z is the
// normalising constant and an inversion is a pair that stands the other way round than in the
// centre. Each ranking that keeps the order is one ranking t of the free items, together with one
// planting. So
//   P(order) = sum over t of phi^inversions(t) * total(t) / Z(m, phi),
// where total(t) adds up phi^(the inversions that involve an ordered item) over all plantings in t.
// A particle is a ranking t, drawn from a Mallows model of the free items with a dispersion q that
// is at most phi. Its weight is t's term of that sum, over the probability of drawing t:
//   weight = total(t) * (phi / q)^inversions(t) * Z(f, q) / Z(m, phi).
// The mean weight is therefore P(order), whatever q is.
//
// For example, let the centre be (a, x, b), and the order "b above a". Then t is (x), and the
// plantings are (b, a, x), (b, x, a) and (x, b, a), so total(t) = phi^2 + phi^3 + phi^2.
//
// Computing total(t). Going down a ranking, the ordered items that have been planted always form a
// set S that the order allows to come first. Those sets are the nodes of an OrderLattice, whose
// arcs each add one item. Let
//   kernel(i, g) = phi^(the free items that ordered item i is inverted with, if it is in gap g),
//   sum(S, g)    = the total over the ways to plant just the set S, in the gaps up to g.
// The lowest item of S is either in a gap before g, or in g. So sum({}, g) = 1, and
//   sum(S, g) = sum(S, g - 1) + the sum, over the arcs T -> S, of
//               sum(T, g) * kernel(the arc's item, g) * phi^(the arc's inversions),
// where the arc's inversions are those with the ordered items still to come. Then total(t) is
// sum(all, f). The lattice leaves out of its arcs the *common inversions* that every planting has,
// and they are multiplied in once. To draw a whole ranking, pick() follows the same recurrence
// backwards.
#include "core/conditioned/planting.h"

#include <cmath>
#include <numeric>

#include "core/conditioned/order_lattice.h"
#include "core/lanes/slot_sampler.h"
#include "core/pattern/partial_order.h"
#include "core/support/effort.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

// The constants are judgements. A particle's cost grows with the square of the model's size, and
// with the lattice. Beyond these two limits, the cheaper insertion particles are used instead.
constexpr int kMostPlantingItems = 1000;
constexpr double kMostWorkPerBlock = 5e6;
// If the mean term of a sum is above this, the terms that underflow are negligible beside it. The
// factor is a margin for rankings whose terms are smaller than the centre's.
template <class Real>
constexpr Real kLeastMeanTerm = std::numeric_limits<Real>::min() * 1e48;
// The least q / phi. With a smaller q, free items that are neighbours in the centre might never be
// drawn swapped, and no weight would show that those rankings were missing.
constexpr double kLeastDispersionRatio = 0.6;
// Weights count as even if the effective sample size is this fraction of the particles. A higher
// value spends more pilot runs on comparing planting with insertion.
constexpr double kEvenFraction = 0.4;

template <int kWidth, class Real>
void add_products(Real* __restrict sums, const Real* a, const Real* b, Real factor) {
  for (int lane = 0; lane < kWidth; lane++) sums[lane] += a[lane] * (b[lane] * factor);
}

// `Real` is the type of the sums: double, or the much slower long double if they need its range.
template <class Real>
class Planting : public Particles {
 public:
  Planting(const Mallows& model, OrderLattice lattice, int blocks, bool keeps_rankings)
      : model_(model),
        lattice_(std::move(lattice)),
        blocks_(blocks),
        keeps_rankings_(keeps_rankings),
        weights_(blocks * kLanes) {
    for (int item = 0; item < model.size; item++) {
      if (std::ranges::binary_search(lattice_.items, item)) {
        homes_.push_back(static_cast<int16_t>(free_count()));
      } else {
        free_.push_back(item);
      }
    }
    rankings_.resize(free_.size() * (keeps_rankings ? blocks : 1));
  }

  // Returns whether `Real` can hold every kernel, and the sums when the free items stand as in the
  // centre. With phi = 1 every term is 1, so that total is the number of terms.
  bool is_in_range() {
    const auto centre = [](int place, int /*lane*/) { return place; };
    if (std::pow(Real{model_.phi}, free_count()) < kLeastMeanTerm<Real>) return false;
    const Real terms = sum_plantings<1>(1, centre, [] {});
    return terms < 1 / kLeastMeanTerm<Real> &&
           sum_plantings<1>(model_.phi, centre, [] {}) > kLeastMeanTerm<Real> * terms;
  }

  // Chooses q, which must be done before the first run. Returns whether a pilot had even weights.
  //
  // Free items with ordered ones between them swap less often than neighbours do, so q = phi draws
  // too many inversions. A pilot block with q = phi regresses the log weight on the inversions. If
  // the slope is b, then q = phi * exp(b) cancels the trend. But q stays at most phi, at least 0.6
  // phi, and at least phi^(m / f), which would suit free items that were evenly spread among the
  // others.
  bool tune_proposal() {
    Random seeds(0);
    LaneRandom random(seeds);
    const auto pilot_weights = std::span(weights_).first(kLanes);  // logarithms at first
    const auto pilot_is_even = [&] {
      normalise_logs(pilot_weights);
      return effective_sample_size_of(pilot_weights) / kLanes >= kEvenFraction;
    };
    set_proposal(model_.phi);
    const Lanes<int32_t> inversions = draw_block(0, random);
    const double mean = std::accumulate(inversions.begin(), inversions.end(), 0.0) / kLanes;
    double covariance = 0;
    double variance = 0;
    for (int lane = 0; lane < kLanes; lane++) {
      covariance += (inversions[lane] - mean) * pilot_weights[lane];
      variance += (inversions[lane] - mean) * (inversions[lane] - mean);
    }
    const double slope = covariance / variance;
    if (!std::isfinite(slope)) return pilot_is_even();
    const double ratio_if_spread =
        std::pow(model_.phi, static_cast<double>(homes_.size()) / free_count());
    const double least_ratio = std::max(ratio_if_spread, kLeastDispersionRatio);
    set_proposal(model_.phi * std::clamp(std::exp(slope), least_ratio, 1.0));
    // A second pilot, with the new q, is needed only if the first was uneven.
    if (pilot_is_even()) return true;
    draw_block(0, random);
    return pilot_is_even();
  }

  double run(Random& random) override {
    LaneRandom lanes(random);
    for (int block = 0; block < blocks_; block++) draw_block(block, lanes);
    return normalise_logs(weights_) - std::log(weights_.size()) + log_common_factor_;
  }

  double work_per_run() const override {
    const double gaps = free_count() + 1;
    const double per_product = std::is_same_v<Real, double> ? 7 : 100;
    const auto products = static_cast<double>(lattice_.arcs.size() + homes_.size());
    return blocks_ * (1500 + gaps * (25 + 0.4 * gaps + per_product * products));
  }

  double effective_sample_size() const override { return effective_sample_size_of(weights_); }

  // Picks a particle, and then one planting in it, in proportion to its term of total(t). The
  // ranking is filled from the bottom, starting from the last gap and the set of all ordered items.
  // It needs particles that keep their rankings.
  Ranking pick(Random& random) override {
    const int particle = random.pick(weights_, 1);
    const auto free_at = [&](int place, int /*lane*/ = 0) {
      return rankings_[particle / kLanes * free_count() + place][particle % kLanes];
    };
    history_.clear();
    sum_plantings<1>(model_.phi, free_at,
                     [&] { history_.insert(history_.end(), state_.begin(), state_.end()); });
    Ranking ranking(model_.size);
    auto next = ranking.rbegin();
    int gap = free_count();
    for (int node = lattice_.nodes - 1; node > 0;) {
      // sum(S, g) is cumulative in g, so inverting it draws the gap of the set's lowest item.
      const Real point = (1 - random.uniform()) * recorded(gap, node);
      while (gap > 0 && point <= recorded(gap - 1, node)) *next++ = free_[free_at(--gap)];
      const OrderLattice::Arc& arc = pick_arc_into(node, gap, random);
      *next++ = lattice_.items[arc.item];
      node = arc.from;
    }
    while (gap > 0) *next++ = free_[free_at(--gap)];
    return ranking;
  }

 private:
  int free_count() const { return static_cast<int>(free_.size()); }

  // Returns an entry of `state_`, as it was at a gap.
  Real recorded(int gap, int entry) const { return history_[gap * state_.size() + entry]; }

  // Picks the lowest item of a set, given its gap, in proportion to the terms of the recurrence.
  const OrderLattice::Arc& pick_arc_into(int node, int gap, Random& random) {
    const auto& arcs = lattice_.arcs;
    const size_t first =
        std::ranges::lower_bound(arcs, node, {}, &OrderLattice::Arc::to) - arcs.begin();
    chances_.clear();
    for (size_t a = first; a < arcs.size() && arcs[a].to == node; a++) {
      const Real kernel = recorded(gap, lattice_.nodes + arcs[a].item);
      const Real term = recorded(gap, arcs[a].from) * (kernel * arc_factors_[a]);
      chances_.push_back(static_cast<double>(term / recorded(gap, node)));
    }
    const double total = std::accumulate(chances_.begin(), chances_.end(), 0.0);
    return arcs[first + random.pick(chances_, total)];
  }

  // Runs the recurrence for kWidth rankings side by side, and returns the first one's total.
  // free_at(place, lane) gives a ranking's item, as an index into `free_`. after_gap() is called
  // when `state_` holds the sums and kernels of each gap. The totals leave out the factor
  // phi^lattice_.common_inversions, which keeps them in range.
  template <int kWidth, class FreeAt, class AfterGap>
  Real sum_plantings(Real phi, FreeAt free_at, AfterGap after_gap) {
    state_.assign((lattice_.nodes + homes_.size()) * kWidth, 0);
    const auto entry = [state = state_.data()](size_t index) { return state + index * kWidth; };
    const size_t kernels = lattice_.nodes;  // the entry of the first kernel
    std::fill_n(entry(0), kWidth, 1);
    // In gap 0, an item is inverted with all the free items that precede it in the centre.
    for (size_t i = 0; i < homes_.size(); i++)
      std::fill_n(entry(kernels + i), kWidth, std::pow(phi, homes_[i]));
    arc_factors_.clear();
    for (const OrderLattice::Arc& arc : lattice_.arcs)
      arc_factors_.push_back(arc.inversions == 0 ? 1 : std::pow(phi, arc.inversions));
    const Real inverse = 1 / phi;
    for (int gap = 0;; gap++) {
      // The arcs are in topological order, so the sums can be updated in place.
      for (size_t a = 0; a < arc_factors_.size(); a++) {
        const OrderLattice::Arc& arc = lattice_.arcs[a];
        add_products<kWidth>(entry(arc.to), entry(arc.from), entry(kernels + arc.item),
                             arc_factors_[a]);
      }
      after_gap();
      if (gap == free_count()) return *entry(lattice_.nodes - 1);
      // Moving to the next gap passes one free item. That undoes an inversion if the free item
      // comes first in the centre, and makes one otherwise.
      std::array<double, kWidth> passed;
      for (int lane = 0; lane < kWidth; lane++) passed[lane] = free_at(gap, lane);
      for (size_t i = 0; i < homes_.size(); i++) {
        const double home = homes_[i];
        Real* kernel = entry(kernels + i);
        for (int lane = 0; lane < kWidth; lane++)
          kernel[lane] *= passed[lane] < home ? inverse : phi;
      }
    }
  }

  void set_proposal(double q) {
    proposal_.emplace(Mallows{free_count(), q});
    log_phi_over_q_ = std::log(model_.phi / q);
    log_common_factor_ = log_power(model_.phi, lattice_.common_inversions) +
                         log_normalisers(free_count(), q).back() -
                         log_normalisers(model_.size, model_.phi).back();
  }

  // Draws one block of particles, and writes their log weights, without the common factor. Returns
  // the number of inversions in each.
  //
  // Insertion yields the place of each item, while the recurrence needs the item at each place.
  // The inverse of a permutation has as many inversions, and so the same probability, which lets
  // the one array be read as the other.
  Lanes<int32_t> draw_block(int block, LaneRandom& random) {
    poll_for_cancel();
    const int size = free_count();
    const auto ranking = std::span(rankings_).subspan(keeps_rankings_ ? block * size : 0, size);
    const SlotSampler& proposal = proposal_.value();
    Lanes<int32_t> inversions{};
    run_vectorised([&] {
      for (int step = 0; step < size; step++) {
        LaneNumbers slots;
        proposal.draw(step, random, slots);
        for (int lane = 0; lane < kLanes; lane++) inversions[lane] += step - slots[lane];
        shift_down(ranking.first(step), slots);
        ranking[step] = slots;
      }
      const auto free_at = [&](int place, int lane) { return ranking[place][lane]; };
      sum_plantings<kLanes>(model_.phi, free_at, [] {});
    });
    for (int lane = 0; lane < kLanes; lane++) {
      const Real total = state_[(lattice_.nodes - 1) * kLanes + lane];
      weights_[block * kLanes + lane] =
          static_cast<double>(std::log(total)) + inversions[lane] * log_phi_over_q_;
    }
    return inversions;
  }

  Mallows model_;
  OrderLattice lattice_;
  Ranking free_;                // the free items, ascending
  std::vector<int16_t> homes_;  // per ordered item
  int blocks_;
  bool keeps_rankings_;
  std::optional<SlotSampler> proposal_;  // of Mallows with the dispersion q
  double log_phi_over_q_ = 0;
  double log_common_factor_ = 0;  // the factor of the weight that is the same for all particles

  Metered<LaneNumbers> rankings_;  // per block and place: an index into `free_`
  std::vector<double> weights_;    // per particle: logarithms, until a run scales them to sum to 1
  std::vector<Real> arc_factors_;  // per arc: phi^inversions
  Metered<Real> state_;    // at one gap: each node's sum, then each item's kernel, in all lanes
  Metered<Real> history_;  // for pick(): one ranking's `state_` at every gap
  std::vector<double> chances_;  // scratch for pick_arc_into()
};

template <class Real>
PlantingTrial try_planting_in(const Mallows& model, const OrderLattice& lattice, int blocks,
                              bool keeps_rankings) {
  auto planting = std::make_unique<Planting<Real>>(model, lattice, blocks, keeps_rankings);
  if (planting->work_per_run() > kMostWorkPerBlock * blocks || !planting->is_in_range()) return {};
  const bool has_even_weights = planting->tune_proposal();
  return {std::move(planting), has_even_weights};
}

}  // namespace

PlantingTrial try_planting(const Mallows& model, std::span<const Edge> order, int blocks,
                           bool keeps_rankings) {
  if (order.empty() || model.has_one_ranking()) return {};
  const Ranking items = items_of(order);
  // Consecutive items of the centre follow a Mallows model of their own, with the same phi. So the
  // order's probability needs only those from its first item to its last.
  const int first = keeps_rankings ? 0 : items.front();
  const Mallows stretch{keeps_rankings ? model.size : items.back() + 1 - first, model.phi};
  if (stretch.size > kMostPlantingItems) return {};
  std::optional<OrderLattice> lattice = lattice_of(order);
  if (!lattice) return {};
  for (Position& item : lattice->items) item -= first;
  PlantingTrial trial = try_planting_in<double>(stretch, *lattice, blocks, keeps_rankings);
  if (trial.particles) return trial;
  return try_planting_in<long double>(stretch, *lattice, blocks, keeps_rankings);
}

}  // namespace rimppd
