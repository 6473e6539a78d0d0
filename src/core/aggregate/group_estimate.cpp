// Estimates one statistic of one group to a relative error, by stratified sampling.
//
// Problem. The statistic depends on the probability p of each stratum, and there may be a million
// strata. Estimating each p to 1% would waste nearly all the work, since their errors cancel.
//
// Method. To first order, the statistic's error is the sum over the strata of W times the error of
// p, where W is the stratum's *sensitivity*: how far the statistic moves with p. For n sessions,
//
//   statistic     its additive scale                       W
//   count, sum    sum of n x p                             n x
//   probability   -log(1 - P) = sum of -n log(1 - p)       n / (1 - p)
//   average       none; it is nearly sum(n x p) / N        n (x - average) / N, with N = sum(n p)
//
// If a stratum gets k draws of standard deviation s, the variance is the sum of (W s)^2 / k. For a
// given number of draws in all, that is least when k is in proportion to |W| s: Neyman's
// allocation. So each stratum gets k = density * |W| * s draws, with s from a pilot run. The
// interval is a 99% score interval for the sum. If it is too wide, its width says what density
// would do, and another round is drawn at that density.
//
// Invariant. A round uses only its own draws, and their numbers were fixed by the pilots and by the
// earlier rounds. A stratum's draws therefore never decide how many of them there are, which would
// bias its mean, and the bias would add up over the strata. Two small exceptions remain. Solver
// guided may stop early, but only once that stratum alone is within the wanted error. And the round
// that is reported is the first whose own interval is narrow enough.
#include "core/aggregate/group_estimate.h"

#include <cmath>

#include "core/intervals/interval.h"
#include "core/lanes/lanes.h"

namespace rimppd {
namespace {

// All of these are judgements. They trade the number of rounds against the work of each.

// A round aims at this fraction of the wanted error, so that bad luck seldom costs another round.
constexpr double kAim = 0.93;
// A round is worth drawing only if it is this many times as large as the last.
constexpr double kLeastGrowth = 1.3;
// While the relative error is above kRoughError, it says little of the work that is needed. A round
// is then at most kMostGrowthWhileRough times as large as the last.
constexpr double kRoughError = 0.5;
constexpr double kMostGrowthWhileRough = 32;
// If the strata would need more plain draws than this each, the rare-event samplers are tried.
constexpr double kManyDraws = 512;
// An estimate that needs up to kWithinReach times its allowance of work may spend all of that.
// Beyond this, more work would gain it little, so the further off it is, the less it may spend,
// down to kLeastFraction of the allowance.
constexpr double kWithinReach = 4;
constexpr double kLeastFraction = 1.0 / 8;
// An estimate whose interval includes 0 may never reach a relative error, so it may use only this
// fraction of its allowance.
constexpr double kFractionIfZero = 1.0 / 2;
// LastAverage::margin, in wanted errors. Even if every satisfying draw has the same x, the relative
// error is then 2.58 * 4 * wanted / sqrt(hits), so an average must see about 100 hits.
constexpr double kAverageMargin = 4;

// Returns sqrt(a^2 + b^2). std::hypot is slower, so it runs only where a square could underflow or
// overflow.
double add_in_quadrature(double a, double b) {
  constexpr double kSafe = 1e-140;
  return std::max(a, b) > kSafe && std::max(a, b) < 1 / kSafe ? std::sqrt(a * a + b * b)
                                                              : std::hypot(a, b);
}

// Converts from the additive scale of a probability.
double to_probability(double sum) { return -std::expm1(-std::max(sum, 0.0)); }

}  // namespace

void GroupEstimate::start_round() {
  round_ = {};
  average_.reset();
  if (statistic_ == Statistic::kAverage && plan_.needs_round)
    average_ = std::make_unique<SessionAverage>(std::pmr::new_delete_resource());
}

// Returns |W|. For an average that is only approximate, so three corrections, which are judgements,
// make it err on the high side. The first two matter only if few sessions are expected to satisfy
// the query, when the expected ratio is far from the ratio of expectations:
// - One session then moves the average further. The factor on `distance` allows for that.
// - Even a session whose x is the average matters, since it dilutes the others. The term in
//   `deviation` allows for that.
// - The average is only the last round's, so every x counts as `margin` further from it.
double GroupEstimate::sensitivity(const StratumWeights& stratum, double probability) const {
  if (statistic_ == Statistic::kProbability) return stratum.sessions / (1 - probability);
  if (statistic_ != Statistic::kAverage) return std::abs(stratum.sum);
  const auto [average, deviation, expected, margin] = plan_.average;
  const double distance = std::abs(stratum.sum - average * stratum.sessions);
  return (distance * (1 + std::min(expected, 2 / expected)) +
          (margin + deviation * std::min(expected, 1 / expected)) * stratum.sessions) /
         expected;
}

// Returns what the stratum adds on the additive scale. At probability 0 even an infinite weight
// adds nothing.
double GroupEstimate::contribution(const StratumWeights& stratum, double probability) const {
  if (probability == 0) return 0;
  return statistic_ == Statistic::kProbability ? -stratum.sessions * std::log1p(-probability)
                                               : stratum.sum * probability;
}

void GroupEstimate::add_to_average(const StratumWeights& stratum, double probability) {
  average_->add(probability, stratum.sum / stratum.sessions,
                static_cast<int64_t>(stratum.sessions));
  round_.sessions += probability * stratum.sessions;
  round_.squares += probability * stratum.squares;
}

// Strata with equal requests get the very same answer, so the errors of answers may not cancel.
// Their intervals are therefore added, not their variances.
void GroupEstimate::add(const StratumWeights& stratum, const Answer& answer, double work) {
  round_.work += work;
  if (!answer.certified) {
    round_.uncertified_strata++;
    round_.has_estimated_answer = true;
  }
  auto& [low, high] = round_.answered_bounds;
  if (statistic_ == Statistic::kAverage) {
    add_to_average(stratum, answer.probability);
    const double error = sensitivity(stratum, 0) * answer.estimate().absolute_error();
    low -= error;
    high += error;
    return;
  }
  const double at_low = contribution(stratum, answer.low);
  const double at_high = contribution(stratum, answer.high);
  round_.answered += contribution(stratum, answer.probability);
  low += std::min(at_low, at_high);
  high += std::max(at_low, at_high);
}

void GroupEstimate::add(const StratumWeights& stratum, const SampledProbability& sampled) {
  auto [mean, deviation, largest, draws, work_per_draw, pilot] = sampled;
  if (statistic_ == Statistic::kProbability) {
    // A mean of 1 would be infinite on the additive scale, so it counts half a miss.
    mean = std::min(mean, 1 - 0.5 / std::max<double>(draws, kLanes));
    // Near p = 1 the sensitivity is huge, and the interval of the sum says little. But P is at
    // least what any one stratum makes it.
    const double low = mean - score_half_width(deviation / std::sqrt(draws), largest / draws);
    round_.best_lower_bound =
        std::max(round_.best_lower_bound, contribution(stratum, std::max(low, 0.0)));
  }
  if (statistic_ == Statistic::kAverage) {
    add_to_average(stratum, std::min(mean, 1.0));
  } else {
    round_.sampled += contribution(stratum, mean);
  }
  const double w = sensitivity(stratum, mean);
  round_.standard_error =
      add_in_quadrature(round_.standard_error, w * deviation / std::sqrt(draws));
  round_.largest_step = std::max(round_.largest_step, w * largest / draws);
  round_.work += draws * work_per_draw;
  round_.uncertified_strata++;

  const double unit_draws = sensitivity(stratum, pilot.probability) * pilot.deviation;
  if (unit_draws == 0) return;
  round_.unit_standard_error =
      add_in_quadrature(round_.unit_standard_error, w * deviation / std::sqrt(unit_draws));
  round_.unit_step = std::max(round_.unit_step, w * largest / unit_draws);
  round_.unit_work += unit_draws * work_per_draw;
}

// Returns the half-width of the sampled strata's interval, on the additive scale.
double GroupEstimate::half_width() const {
  return score_half_width(round_.standard_error, round_.largest_step);
}

void GroupEstimate::compute_result(double exact_sum) {
  auto& [value, interval, is_certified] = result_;
  is_certified = round_.uncertified_strata == 0;
  const Interval answered = round_.answered_bounds;
  const double others = exact_sum + round_.sampled;
  const double low = others + answered.low - half_width();
  const double high = others + answered.high + half_width();
  if (statistic_ == Statistic::kProbability) {
    value = to_probability(others + round_.answered);
    interval = {to_probability(std::max(low, answered.low + round_.best_lower_bound)),
                to_probability(high)};
  } else if (statistic_ == Statistic::kAverage) {
    is_defined_ = average_->is_defined();
    value = is_defined_ ? average_->value() : 0;
    // The errors were measured with the last round's sensitivities. So they are rescaled to the
    // number of sessions that is expected now, and widened if the average has moved by more than
    // its margin.
    const LastAverage& last = plan_.average;
    const double drift = last.margin > 0 ? std::abs(value - last.value) / last.margin : 1;
    const double factor = is_defined_ ? std::max(drift, 1.0) * last.sessions / round_.sessions : 1;
    interval = is_certified ? Interval{value, value}
                            : Interval{value + low * factor, value + high * factor};
  } else {
    value = others + round_.answered;
    // In a count, the sampled strata cannot add less than 0.
    interval = {statistic_ == Statistic::kSum ? low : std::max(low, exact_sum + answered.low),
                high};
  }
}

// Returns the density at which the error would be reached, if the statistic were `headroom` larger
// on the additive scale. With z the normal quantile, the half-width at density d is about
//   z * unit_standard_error / sqrt(d) + z^2 * unit_step / d,
// so the density follows from a quadratic equation in sqrt(d).
double GroupEstimate::density_needed(double wanted_error, double headroom) const {
  double width = wanted_error * (std::abs(result_.value) + headroom);
  if (statistic_ == Statistic::kProbability) {
    // This is the fall in the sum that lowers P by wanted_error * P. Beyond a sum of 30, P is 1 to
    // 13 digits.
    const double sum = std::min(round_.answered + round_.sampled + headroom, 30.0);
    width = std::log1p(wanted_error * std::expm1(sum));
  }
  const double linear = kNormalQuantile * round_.unit_standard_error / (kAim * width);
  const double constant = kNormalQuantile * kNormalQuantile * round_.unit_step / (kAim * width);
  return std::pow((linear + std::sqrt(linear * linear + 4 * constant)) / 2, 2);
}

// Returns false if no further round is worthwhile. `allowance` is the work for all rounds together.
bool GroupEstimate::plan_next_round(double wanted_error, double allowance) {
  const double magnitude = std::abs(result_.value);
  const double error = result_.absolute_error();
  // If nothing was sampled here, the error comes from solvers' estimates, as when the weights of a
  // sum cancel. The solvers are asked again for a smaller error: ten times as small at most in one
  // round, and a thousand times in all.
  if (round_.unit_work == 0) {
    plan_.error_fraction *= std::max(kAim * wanted_error * magnitude / error, 0.1);
    return round_.has_estimated_answer && magnitude != 0 && plan_.error_fraction > 1e-3 &&
           allowance > 0;
  }
  // A rough value may be far too small, and would then ask for far too many draws.
  const bool is_rough = error > kRoughError * magnitude;
  double density = density_needed(wanted_error, is_rough ? half_width() : 0);
  const double needed_work = density * round_.unit_work;
  // The first round drew kLanes rankings for each stratum. The next round repeats this density with
  // the other samplers allowed, so that their variance is known before the density is raised.
  if (!plan_.uses_rare_event_samplers && needed_work > kManyDraws / kLanes * first_round_work_) {
    plan_.uses_rare_event_samplers = true;
    return true;
  }
  double work_left =
      allowance * std::clamp(kWithinReach * allowance / needed_work, kLeastFraction, 1.0);
  if (result_.interval.low <= 0 && result_.interval.high >= 0)
    work_left = std::min(work_left, kFractionIfZero * allowance);
  work_left -= work_spent_;
  if (is_rough) work_left = std::min(work_left, kMostGrowthWhileRough * round_.work);
  density = std::max(density, kLeastGrowth * plan_.density);
  if (density * round_.unit_work > work_left) {
    if (work_left < kLeastGrowth * round_.work) return false;
    density = work_left / round_.unit_work;
  }
  plan_.density = density;
  return std::isfinite(density);
}

void GroupEstimate::finish_round(double exact_sum, double wanted_error, const Budget& budget) {
  compute_result(exact_sum);
  const double value = result_.value;
  work_spent_ += round_.work;
  const bool is_first = finished_rounds_++ == 0;
  if (is_first) first_round_work_ = round_.work;
  // An average's first round had no sensitivities to go by, so its interval cannot be trusted.
  const bool is_provisional = average_ && is_first && !result_.is_certified && is_defined_;
  const bool is_done = result_.is_certified || !std::isfinite(value) ||
                       (is_defined_ && result_.absolute_error() <= wanted_error * std::abs(value));
  const double allowance =
      std::min(budget.sampling_per_stratum * round_.uncertified_strata, budget.sampling_per_answer);
  plan_.needs_round = is_provisional || (!is_done && finished_rounds_ < kMostRounds &&
                                         plan_next_round(wanted_error, allowance));
  if (average_ && is_defined_) {
    const double mean_square = round_.squares / round_.sessions;
    plan_.average = {value, std::sqrt(std::max(mean_square - value * value, 0.0)), round_.sessions,
                     kAverageMargin * wanted_error * std::sqrt(mean_square)};
  }
  start_round();
}

}  // namespace rimppd
