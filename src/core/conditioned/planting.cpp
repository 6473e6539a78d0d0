// A particle is a ranking of the items that the order leaves free. Its weight adds up all the ways
// to plant the order's items in its gaps. With k(i, g) = phi^(the free items that i inverts with at
// gap g),
//   sum(S, g) = sum(S, g - 1) + sum over arcs T -> S that add i of sum(T, g) * k(i, g) * phi^passed
// is the weight of planting the set S at the gaps up to g, and sum({}, g) = 1.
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

// A particle costs the square of this.
constexpr int kMostPlantedAmong = 1000;
constexpr double kMostWorkPerBlock = 5e6;
// What underflows is negligible beside a sum above this share of the number of its terms.
template <class Real>
constexpr Real kLeastMeanTerm = std::numeric_limits<Real>::min() * 1e48;
// A narrower proposal could miss the swaps of neighbours, and no weight would show it.
constexpr double kMostNarrowing = 0.6;
// Of a pilot's particles, in effect.
constexpr double kGoodShare = 0.4;

template <int kWidth, class Real>
void add_products(Real* __restrict sums, const Real* a, const Real* b, Real factor) {
  for (int lane = 0; lane < kWidth; lane++) sums[lane] += a[lane] * (b[lane] * factor);
}

template <class Real>
class Planting : public Particles {
 public:
  Planting(const Mallows& model, OrderLattice lattice, int blocks, bool keeps_rankings);

  bool is_in_range();
  // Returns what a pilot's particles are worth, as a share of their number.
  double tune_proposal();

  double run(Random& random) override;
  double work_per_run() const override;
  double effective_count() const override { return effective_count_of(weights_); }
  Ranking pick(Random& random) override;

 private:
  int free_count() const { return static_cast<int>(free_.size()); }

  template <int kWidth, class FreeAt, class Visit>
  Real sweep(Real phi, FreeAt free_at, Visit visit);
  void set_proposal(double phi);
  Lanes<int32_t> draw_block(int block, LaneRandom& random);

  Mallows model_;
  OrderLattice lattice_;
  Ranking free_;
  std::vector<int16_t> homes_;  // per ordered item: its gap in the centre
  int blocks_;
  bool keeps_rankings_;
  std::optional<SlotSampler> proposal_;
  double log_per_inversion_ = 0;
  double log_scale_ = 0;

  Metered<LaneNumbers> rankings_;  // per block and place: an index of `free_`
  std::vector<double> weights_;
  std::vector<Real> factors_;  // per arc
  Metered<Real> state_;        // the sums per node, then the kernels per item, each for all lanes
  Metered<Real> table_;        // for one ranking: the state at each gap
};

template <class Real>
Planting<Real>::Planting(const Mallows& model, OrderLattice lattice, int blocks,
                         bool keeps_rankings)
    : model_(model),
      lattice_(std::move(lattice)),
      blocks_(blocks),
      keeps_rankings_(keeps_rankings),
      weights_(blocks * kLanes) {
  for (int item = 0; item < model.size; item++) {
    if (homes_.size() < lattice_.items.size() && lattice_.items[homes_.size()] == item) {
      homes_.push_back(static_cast<int16_t>(free_count()));
    } else {
      free_.push_back(item);
    }
  }
  rankings_.resize(free_.size() * (keeps_rankings ? blocks : 1));
}

template <class Real>
double Planting<Real>::work_per_run() const {
  const double gaps = free_count() + 1;
  const double per_product = std::is_same_v<Real, double> ? 7 : 100;
  return blocks_ *
         (1500 + gaps * (25 + 0.4 * gaps +
                         per_product * static_cast<double>(lattice_.arcs.size() + homes_.size())));
}

// Visits the state at each gap, for kWidth rankings side by side. Returns the first one's sum over
// all plantings.
template <class Real>
template <int kWidth, class FreeAt, class Visit>
Real Planting<Real>::sweep(Real phi, FreeAt free_at, Visit visit) {
  state_.assign((lattice_.nodes + homes_.size()) * kWidth, 0);
  const auto entry = [state = state_.data()](size_t index) { return state + index * kWidth; };
  const size_t kernels = lattice_.nodes;
  std::fill_n(entry(0), kWidth, 1);
  for (size_t i = 0; i < homes_.size(); i++)
    std::fill_n(entry(kernels + i), kWidth, std::pow(phi, homes_[i]));
  factors_.clear();
  for (const OrderLattice::Arc& arc : lattice_.arcs)
    factors_.push_back(arc.passed == 0 ? 1 : std::pow(phi, arc.passed));
  const Real inverse = 1 / phi;
  for (int gap = 0;; gap++) {
    for (size_t a = 0; a < factors_.size(); a++) {
      const OrderLattice::Arc& arc = lattice_.arcs[a];
      add_products<kWidth>(entry(arc.to), entry(arc.from), entry(kernels + arc.item), factors_[a]);
    }
    visit();
    if (gap == free_count()) return *entry(kernels - 1);
    std::array<double, kWidth> passed;
    for (int lane = 0; lane < kWidth; lane++) passed[lane] = free_at(gap, lane);
    for (size_t i = 0; i < homes_.size(); i++) {
      const double home = homes_[i];
      Real* kernel = entry(kernels + i);
      for (int lane = 0; lane < kWidth; lane++) kernel[lane] *= passed[lane] < home ? inverse : phi;
    }
  }
}

template <class Real>
bool Planting<Real>::is_in_range() {
  const auto sum_for_centre = [&](Real phi) {
    return sweep<1>(
        phi, [](int gap, int /*lane*/) { return gap; }, [] {});
  };
  if (std::pow(Real{model_.phi}, free_count()) < kLeastMeanTerm<Real>) return false;
  const Real terms = sum_for_centre(1);
  return terms < 1 / kLeastMeanTerm<Real> &&
         sum_for_centre(model_.phi) > kLeastMeanTerm<Real> * terms;
}

template <class Real>
void Planting<Real>::set_proposal(double phi) {
  proposal_.emplace(Mallows{free_count(), phi});
  log_per_inversion_ = std::log(model_.phi / phi);
  log_scale_ = log_power(model_.phi, lattice_.least_passed) +
               log_normalisers(free_count(), phi).back() -
               log_normalisers(model_.size, model_.phi).back();
}

// Free items that have ordered ones between them swap less than neighbours would. The slope of the
// weights' logarithms against the inversions says how much less.
template <class Real>
double Planting<Real>::tune_proposal() {
  Random seeds(0);
  LaneRandom random(seeds);
  const auto effective_share = [&] {
    normalise_logs(std::span(weights_).first(kLanes));
    return effective_count_of(std::span(weights_).first(kLanes)) / kLanes;
  };
  set_proposal(model_.phi);
  const Lanes<int32_t> inversions = draw_block(0, random);
  const double mean = std::accumulate(inversions.begin(), inversions.end(), 0.0) / kLanes;
  double covariance = 0;
  double variance = 0;
  for (int lane = 0; lane < kLanes; lane++) {
    covariance += (inversions[lane] - mean) * weights_[lane];
    variance += (inversions[lane] - mean) * (inversions[lane] - mean);
  }
  const double slope = covariance / variance;
  if (!std::isfinite(slope)) return effective_share();
  const double evenly_thinned =
      std::pow(model_.phi, static_cast<double>(homes_.size()) / free_count());
  set_proposal(model_.phi *
               std::clamp(std::exp(slope), std::max(evenly_thinned, kMostNarrowing), 1.0));
  if (const double share = effective_share(); share >= kGoodShare) return share;
  draw_block(0, random);
  return effective_share();
}

// Leaves the logarithms of the block's weights, and returns its inversions. The inverse of a
// Mallows ranking has the same distribution, so the items' places serve as the places' items.
template <class Real>
Lanes<int32_t> Planting<Real>::draw_block(int block, LaneRandom& random) {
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
      make_room(ranking.first(step), slots);
      ranking[step] = slots;
    }
    sweep<kLanes>(
        model_.phi, [&](int gap, int lane) { return ranking[gap][lane]; }, [] {});
  });
  for (int lane = 0; lane < kLanes; lane++) {
    weights_[block * kLanes + lane] =
        static_cast<double>(std::log(state_[(lattice_.nodes - 1) * kLanes + lane])) +
        inversions[lane] * log_per_inversion_;
  }
  return inversions;
}

template <class Real>
double Planting<Real>::run(Random& random) {
  LaneRandom lanes(random);
  for (int block = 0; block < blocks_; block++) draw_block(block, lanes);
  return normalise_logs(weights_) - std::log(weights_.size()) + log_scale_;
}

// Takes the recurrence backwards, from the last gap and the full set.
template <class Real>
Ranking Planting<Real>::pick(Random& random) {
  const int particle = random.pick(weights_, 1);
  const auto free_at = [&](int gap, int /*lane*/ = 0) {
    return rankings_[particle / kLanes * free_count() + gap][particle % kLanes];
  };
  table_.clear();
  sweep<1>(model_.phi, free_at, [&] { table_.insert(table_.end(), state_.begin(), state_.end()); });
  const auto at = [&](int gap, int entry) { return table_[gap * state_.size() + entry]; };
  Ranking ranking(model_.size);
  auto place = ranking.rbegin();
  std::vector<double> chances;
  int gap = free_count();
  for (int node = lattice_.nodes - 1; node > 0;) {
    const Real point = (1 - random.uniform()) * at(gap, node);
    while (gap > 0 && point <= at(gap - 1, node)) *place++ = free_[free_at(--gap)];
    const auto first = static_cast<size_t>(
        std::ranges::lower_bound(lattice_.arcs, node, {}, &OrderLattice::Arc::to) -
        lattice_.arcs.begin());
    chances.clear();
    for (size_t a = first; a < factors_.size() && lattice_.arcs[a].to == node; a++) {
      const OrderLattice::Arc& arc = lattice_.arcs[a];
      chances.push_back(static_cast<double>(
          at(gap, arc.from) * (at(gap, lattice_.nodes + arc.item) * factors_[a]) / at(gap, node)));
    }
    const OrderLattice::Arc& taken =
        lattice_.arcs[first +
                      random.pick(chances, std::accumulate(chances.begin(), chances.end(), 0.0))];
    *place++ = lattice_.items[taken.item];
    node = taken.from;
  }
  while (gap > 0) *place++ = free_[free_at(--gap)];
  return ranking;
}

template <class Real>
PlantingTrial try_in(const Mallows& model, const OrderLattice& lattice, int blocks,
                     bool keeps_rankings) {
  auto planting = std::make_unique<Planting<Real>>(model, lattice, blocks, keeps_rankings);
  if (planting->work_per_run() > kMostWorkPerBlock * blocks || !planting->is_in_range()) return {};
  const bool is_even = planting->tune_proposal() >= kGoodShare;
  return {std::move(planting), is_even};
}

}  // namespace

PlantingTrial try_planting(const Mallows& model, std::span<const Edge> order, int blocks,
                           bool keeps_rankings) {
  if (order.empty() || model.has_one_ranking()) return {};
  const Ranking items = items_of(order);
  // As in stretch_around, the items beyond the order's cannot affect it.
  const int first = keeps_rankings ? 0 : items.front();
  const int size = keeps_rankings ? model.size : items.back() + 1 - first;
  if (size > kMostPlantedAmong) return {};
  std::optional<OrderLattice> lattice = lattice_of(order);
  if (!lattice) return {};
  for (Position& item : lattice->items) item -= first;
  const Mallows stretch{size, model.phi};
  PlantingTrial trial = try_in<double>(stretch, *lattice, blocks, keeps_rankings);
  if (!trial.particles) trial = try_in<long double>(stretch, *lattice, blocks, keeps_rankings);
  return trial;
}

}  // namespace rimppd
