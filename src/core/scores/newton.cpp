// Each step solves information * step = gradient. The log-likelihood is concave, so that points
// uphill, but far from the maximum it can overshoot. A step is therefore shortened until it moves
// no contest too far, and the slope at its end shows that it has gained. The likelihood itself is
// never computed: logarithms are slow, and rounding would hide a small gain in their sum.
//
// Whether the iteration has ended is judged by how far a step moves the contests, not by the gain.
// A light link between two heavy leagues adds next to nothing to the likelihood, and yet must
// converge like the rest.
//
// Any matrix near the information leads to the same maximum, only in more steps. So a large one is
// not factorised again while the steps shrink quickly, and large contests that are alike are
// thinned. All the constants in this file are judgements.
#include "core/scores/newton.h"

#include <numeric>

#include "core/numerics/cholesky.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

constexpr int kMostSteps = 300;
constexpr int kMostShortenings = 60;
// The relative movement of the last step. A step with the present information squares the error,
// and one with older information only divides it.
constexpr double kLastFreshStep = 1e-6;
constexpr double kLastStaleStep = 1e-11;
// After an exact step whose largest movement is below this, one more leaves an error of about 1e-9.
// That one is too short to go wrong, so it is taken without a pass over the contests.
constexpr double kNextToLastStep = 0.01;
// A pivot below this is all rounding.
constexpr double kRoundingPivot = 1e-13;
// Up to this many columns, a factorisation is too cheap to be worth saving.
constexpr size_t kFewColumns = 400;

// Returns the pivot below which a feature counts as aliased. It is as small as rounding allows,
// since one outlier in two features makes them look much alike. Rounding grows with the sums'
// lengths, and with the square of the columns if the items form a long chain.
double alias_pivot(size_t contests, size_t columns) {
  return std::clamp(1e-15 * static_cast<double>(contests + columns * columns), 1e-12, 1e-9);
}

// Tells separation from a far outlier. Under both, each step moves some contests a long way and
// sets the others back only a little. Under separation that setback dies away. An outlier's grows,
// until the other contests take over after some dozens of steps.
class SeparationWatch {
 public:
  void add(const Movement& movement) {
    before_ =
        std::exchange(setback_, movement.largest > 0.01 ? movement.setback / movement.largest : 1);
    steps_++;
  }

  bool is_sure() const {
    return setback_ <= 1e-14 || (before_ <= 1e-9 && (setback_ < before_ / 2 || steps_ > 80));
  }
  // Separation drains the information, which may give out before the watch is sure.
  bool is_likely() const { return setback_ <= 1e-4; }

 private:
  double setback_ = 1;  // of the last step, as a share of its largest movement
  double before_ = 1;
  int steps_ = 0;
};

// Picks the contests whose information is computed, and says what weight each stands for.
//
// A contest of n items takes n^2 operations. Those that have all the items, and no features, have
// much the same information whatever their order. So a few of them can stand for the others.
class Thinner {
 public:
  explicit Thinner(const Contests& contests) : item_count_(contests.item_count) {
    constexpr double kAffordableWork = 1e7;
    constexpr double kFewestKept = 20;
    constexpr size_t kManyItems = 24;
    if (contests.feature_count > 0 || item_count_ < kManyItems) return;
    double count = 0;
    double weight = 0;
    contests.for_each([&](const Contest& contest) {
      if (contest.items.size() != item_count_) return;
      count++;
      weight += contest.weight;
    });
    const double kept = std::max(kAffordableWork / std::pow(item_count_, 2), kFewestKept);
    if (count > 2 * kept) least_weight_ = weight / kept;
  }

  bool keeps_all() const { return least_weight_ == 0; }

  // Returns 0 for a contest that is left out. Its weight passes on to the next that is kept.
  double weight_of(const Contest& contest) {
    if (contest.items.size() != item_count_) return contest.weight;
    passed_on_ += contest.weight;
    return passed_on_ < least_weight_ ? 0 : std::exchange(passed_on_, 0);
  }

 private:
  size_t item_count_;
  double least_weight_ = 0;
  double passed_on_ = 0;
};

// The derivatives of the log-likelihood plus the log prior at one point. All vectors are by column.
struct Point {
  double slope_along(std::span<const double> step) const {
    return std::inner_product(step.begin(), step.end(), gradient.begin(), 0.0);
  }

  std::vector<double> distances;  // from the start
  std::vector<double> gradient{};
  Matrix information{};  // empty unless it was asked for
  Movement movement{};   // of the step that led here
  size_t contests = 0;
};

class Newton {
 public:
  Newton(const Contests& contests, Unknowns& unknowns, std::vector<double> start)
      : contests_(contests),
        unknowns_(unknowns),
        start_(std::move(start)),
        likelihood_(contests),
        thinner_(contests),
        here_{std::vector<double>(unknowns.size())} {}

  std::vector<double> values() const { return values_at(here_.distances); }

  // Steps until one of the ends is reached. A step is *fresh* if its information was factorised at
  // its own start, and *exact* if that is always so and nothing is thinned.
  Ascent run(bool finds_aliases) {
    Ascent ascent;
    if (!factorise(finds_aliases)) return ascent;
    // Only features can separate, and a prior keeps them from it.
    const bool may_separate =
        contests_.feature_count > 0 && std::ranges::none_of(unknowns_.precisions, std::identity());
    SeparationWatch watch;
    bool is_fresh = true;
    for (int steps = 0; steps < kMostSteps; steps++) {
      std::vector<double> step = factor_.solve(here_.gradient);
      const double share_taken = take(step);
      if (share_taken == 0 && is_fresh) break;
      const double before = steps == 0 ? INFINITY : ascent.movement.relative;
      if (share_taken > 0) ascent = {Ascent::End::kGaveUp, by_parameter(step), here_.movement};
      const double moved = ascent.movement.relative;
      if (share_taken == 1 && moved < (is_fresh ? kLastFreshStep : kLastStaleStep))
        return ended(ascent, Ascent::End::kConverged);
      if (may_separate && share_taken > 0) watch.add(ascent.movement);
      if (watch.is_sure()) return ended(ascent, Ascent::End::kSeparated);
      is_fresh = has_few_columns() || share_taken < 1 || moved > before / 3;
      if (is_fresh && !factorise(false)) break;
      if (share_taken == 1 && has_exact_steps() && ascent.movement.largest < kNextToLastStep) {
        std::ranges::transform(here_.distances, factor_.solve(here_.gradient),
                               here_.distances.begin(), std::plus());
        return ended(ascent, Ascent::End::kConverged);
      }
    }
    return watch.is_likely() ? ended(ascent, Ascent::End::kSeparated) : ascent;
  }

 private:
  static Ascent ended(Ascent ascent, Ascent::End end) {
    ascent.end = end;
    return ascent;
  }

  bool has_few_columns() const { return unknowns_.size() <= kFewColumns; }

  bool has_exact_steps() const { return has_few_columns() && thinner_.keeps_all(); }

  std::vector<double> by_parameter(std::span<const double> by_column) const {
    std::vector<double> spread;
    spread.reserve(start_.size());
    for (const int column : unknowns_.column_of) spread.push_back(by_column[column]);
    return spread;
  }

  std::vector<double> values_at(std::span<const double> distances) const {
    std::vector<double> values = by_parameter(distances);
    std::ranges::transform(values, start_, values.begin(), std::plus());
    return values;
  }

  // Evaluates the point one step away from here, in one pass over the contests.
  Point evaluate(std::span<const double> step, bool wants_information) {
    Point point{here_.distances};
    std::ranges::transform(point.distances, step, point.distances.begin(), std::plus());
    point.gradient.resize(step.size());
    if (wants_information) point.information = Matrix(step.size(), step.size());
    const std::vector<double> values = values_at(point.distances);
    const std::vector<double> changes = by_parameter(step);
    Thinner thinner = thinner_;
    contests_.for_each([&](const Contest& contest) {
      point.contests++;
      likelihood_.read(contest);
      likelihood_.measure(values, changes, point.movement);
      likelihood_.evaluate(values);
      for (size_t i = 0; const uint32_t parameter : likelihood_.parameters())
        point.gradient[unknowns_.column_of[parameter]] +=
            contest.weight * likelihood_.gradient()[i++];
      const double weight = wants_information ? thinner.weight_of(contest) : 0;
      if (weight > 0) likelihood_.add_information(weight, unknowns_.column_of, point.information);
    });
    for (size_t column = 0; column < step.size(); column++) {
      const double precision = unknowns_.precisions[column];
      point.gradient[column] -= precision * point.distances[column];
      if (wants_information) point.information[column][column] += precision;
    }
    return point;
  }

  // Factorises the information here. Returns false if rounding has left a column without any.
  bool factorise(bool finds_aliases) {
    factor_ = {};  // This frees its memory for the next.
    if (here_.information.rows() == 0)
      here_ = evaluate(std::vector<double>(unknowns_.size()), true);
    std::vector<double> least_pivots = unknowns_.least_pivots();
    const size_t first_alias = finds_aliases ? contests_.item_count : unknowns_.size();
    for (size_t column = first_alias; column < unknowns_.size(); column++)
      least_pivots[column] = alias_pivot(here_.contests, unknowns_.size());
    factor_ = Cholesky(std::exchange(here_.information, {}), least_pivots);
    for (size_t column = 0; column < unknowns_.size(); column++) {
      if (!factor_.is_dropped(column) || unknowns_.is_held[column]) continue;
      if (column < first_alias) return false;
      unknowns_.is_held[column] = true;
    }
    return true;
  }

  // Shortens the step until it is good, and takes it. Returns the share of it that was taken, or 0.
  double take(std::vector<double>& step) {
    double share_taken = 1;
    for (int tries = 0; tries < kMostShortenings; tries++) {
      Point there = evaluate(step, has_few_columns());
      const double moved = there.movement.relative;
      // A step that still climbs at its end has gained. So has a short one that falls only gently
      // there, since the curvature changes little along it.
      const bool is_short = there.movement.largest <= 1 || moved < 0.025;
      const bool gains = there.slope_along(step) >= (is_short ? -0.5 * here_.slope_along(step) : 0);
      if (moved < kLastFreshStep || (moved <= 1 && gains)) {
        here_ = std::move(there);
        return share_taken;
      }
      const double factor = moved > 1 && std::isfinite(moved) ? 0.99 / moved : 0.5;
      share_taken *= factor;
      for (double& change : step) change *= factor;
    }
    return 0;
  }

  const Contests& contests_;
  Unknowns& unknowns_;
  std::vector<double> start_;
  ContestLikelihood likelihood_;
  Thinner thinner_;
  Point here_;
  Cholesky factor_;
};

}  // namespace

Unknowns Unknowns::one_each(size_t parameters) {
  Unknowns unknowns{std::vector<int>(parameters), std::vector<bool>(parameters),
                    std::vector<double>(parameters)};
  std::iota(unknowns.column_of.begin(), unknowns.column_of.end(), 0);
  return unknowns;
}

std::vector<double> Unknowns::least_pivots() const {
  std::vector<double> pivots;
  pivots.reserve(size());
  for (const bool held : is_held) pivots.push_back(held ? 1 : kRoundingPivot);
  return pivots;
}

Ascent maximise(const Contests& contests, Unknowns& unknowns, std::vector<double>& values,
                bool finds_aliases) {
  if (std::ranges::all_of(unknowns.is_held, std::identity())) return {Ascent::End::kConverged};
  Newton newton(contests, unknowns, values);
  Ascent ascent = newton.run(finds_aliases);
  values = newton.values();
  return ascent;
}

}  // namespace rimppd
