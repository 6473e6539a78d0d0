#include "core/aggregate/group_estimate.h"

#include <cmath>

#include "core/intervals/interval.h"
#include "core/lanes/lanes.h"

namespace rimppd {
namespace {

// These were tuned on questions like those of `bench/run everyday`, for the fewest rounds at the
// least work.

// A round aims at this share of the wanted error, so that chance seldom costs another.
constexpr double kAim = 0.93;
constexpr double kLeastGrowth = 1.3;
// While the value is this rough, its error says little of the work that is needed.
constexpr double kRough = 0.5;
constexpr double kMostGrowthWhileRough = 32;
// Beyond so many plain draws a term, on average, other samplers are worth trying.
constexpr double kManyDraws = 512;
// A cell that needs more than so many times its share of the work is out of reach. More work would
// buy it little, so the further off it is, the less it gets, down to kLeastShare.
constexpr double kWithinReach = 4;
constexpr double kLeastShare = 1.0 / 8;
// In wanted errors. It makes an average see about a hundred hits, however alike they are.
constexpr double kDoubt = 4;
// For a cell that may be 0, no amount of work is known to be enough.
constexpr double kShareIfZero = 1.0 / 2;

// Squares of rare probabilities would underflow.
double add_in_quadrature(double a, double b) {
  constexpr double kSafe = 1e-140;
  return std::max(a, b) > kSafe && std::max(a, b) < 1 / kSafe ? std::sqrt(a * a + b * b)
                                                              : std::hypot(a, b);
}

double to_probability(double scale) { return -std::expm1(-std::max(scale, 0.0)); }

}  // namespace

GroupEstimate::GroupEstimate(Statistic statistic) : statistic_(statistic) {
  if (statistic == Statistic::kAverage) {
    average_ = std::make_unique<SessionAverage>(std::pmr::new_delete_resource());
  }
}

// An average of many sessions is close to a ratio, which moves by (x - average) / sessions. With
// few sessions it moves up to twice as far, and also by diluting the others. The average in
// that is the last round's, so no term counts as nearer to it than the doubt about it.
double GroupEstimate::sensitivity(const StratumWeights& stratum, double guess) const {
  if (statistic_ == Statistic::kProbability) return stratum.sessions / (1 - guess);
  if (statistic_ != Statistic::kAverage) return std::abs(stratum.sum);
  const auto [average, spread, sessions, doubt] = plan_.centre;
  return (std::abs(stratum.sum - average * stratum.sessions) *
              (1 + std::min(sessions, 2 / sessions)) +
          (doubt + spread * std::min(sessions, 1 / sessions)) * stratum.sessions) /
         sessions;
}

double GroupEstimate::contribution(const StratumWeights& stratum, double probability) const {
  if (probability == 0) return 0;
  return statistic_ == Statistic::kProbability ? -stratum.sessions * std::log1p(-probability)
                                               : stratum.sum * probability;
}

double GroupEstimate::draws_for(const StratumWeights& stratum, double guess, double scale) const {
  return plan_.density * (sensitivity(stratum, guess) * scale);
}

void GroupEstimate::add_to_average(const StratumWeights& stratum, double probability) {
  average_->add(probability, stratum.sum / stratum.sessions,
                static_cast<int64_t>(stratum.sessions));
  round_.sessions += probability * stratum.sessions;
  round_.squares += probability * stratum.squares;
}

// Equal requests share a lone estimate, so the errors of such terms are simply added.
void GroupEstimate::add(const StratumWeights& stratum, const Answer& answer, double work) {
  round_.work += work;
  if (!answer.certified) {
    round_.strata++;
    round_.has_lone_estimates = true;
  }
  if (statistic_ == Statistic::kAverage) {
    add_to_average(stratum, answer.probability);
    const double error = sensitivity(stratum, 0) * std::max(answer.high - answer.probability,
                                                            answer.probability - answer.low);
    round_.known_low -= error;
    round_.known_high += error;
    return;
  }
  const double at_low = contribution(stratum, answer.low);
  const double at_high = contribution(stratum, answer.high);
  round_.value += contribution(stratum, answer.probability);
  round_.known_low += std::min(at_low, at_high);
  round_.known_high += std::max(at_low, at_high);
}

void GroupEstimate::add(const StratumWeights& stratum, double guess, const Sampled& sampled) {
  double mean = sampled.mean;
  if (statistic_ == Statistic::kProbability) {
    mean = std::min(mean, 1 - 0.5 / std::max<double>(sampled.draws, kLanes));
    const double low = mean - score_half_width(sampled.deviation / std::sqrt(sampled.draws),
                                               sampled.largest / sampled.draws);
    round_.best_single_low =
        std::max(round_.best_single_low, contribution(stratum, std::max(low, 0.0)));
  }
  if (statistic_ == Statistic::kAverage) {
    add_to_average(stratum, std::min(mean, 1.0));
  } else {
    round_.sampled += contribution(stratum, mean);
  }
  const double weight = sensitivity(stratum, mean);
  round_.deviation =
      add_in_quadrature(round_.deviation, weight * sampled.deviation / std::sqrt(sampled.draws));
  round_.largest_step = std::max(round_.largest_step, weight * sampled.largest / sampled.draws);
  round_.work += sampled.draws * sampled.work_per_draw;
  round_.strata++;
  const double unit_draws = sensitivity(stratum, guess) * sampled.scale;
  if (unit_draws == 0) return;
  round_.unit_deviation =
      add_in_quadrature(round_.unit_deviation, weight * sampled.deviation / std::sqrt(unit_draws));
  round_.unit_step = std::max(round_.unit_step, weight * sampled.largest / unit_draws);
  round_.unit_work += unit_draws * sampled.work_per_draw;
}

double GroupEstimate::half_width() const {
  return score_half_width(round_.deviation, round_.largest_step);
}

void GroupEstimate::conclude(double exact_sum) {
  is_certified_ = round_.strata == 0;
  const double centre = exact_sum + round_.sampled;
  const double low = centre + round_.known_low - half_width();
  const double high = centre + round_.known_high + half_width();
  switch (statistic_) {
    case Statistic::kProbability:
      value_ = to_probability(centre + round_.value);
      interval_ = {to_probability(std::max(low, round_.known_low + round_.best_single_low)),
                   to_probability(high)};
      return;
    case Statistic::kAverage: {
      is_defined_ = average_->is_defined();
      value_ = is_defined_ ? average_->value() : 0;
      const double drift =
          plan_.centre.doubt > 0 ? std::abs(value_ - plan_.centre.average) / plan_.centre.doubt : 1;
      const double correction =
          is_defined_ ? std::max(drift, 1.0) * plan_.centre.sessions / round_.sessions : 1;
      interval_ = {value_ + low * correction, value_ + high * correction};
      return;
    }
    case Statistic::kCount:
    case Statistic::kSum:
    case Statistic::kTop:
    case Statistic::kDistribution:
      value_ = centre + round_.value;
      interval_ = {
          statistic_ == Statistic::kSum ? low : std::max(low, exact_sum + round_.known_low), high};
      return;
  }
}

// The half-width that would do, on the scale of the sums, if the value were `margin` larger.
double GroupEstimate::target(double wanted_error, double margin) const {
  if (statistic_ != Statistic::kProbability) return wanted_error * (std::abs(value_) + margin);
  const double scale = std::min(round_.value + round_.sampled + margin, 30.0);
  return std::log1p(wanted_error * std::expm1(scale));
}

// At density d the half-width is about z * unit_deviation / sqrt(d) + z^2 * unit_step / d.
bool GroupEstimate::plan_next_round(double wanted_error, double share) {
  const auto density_for = [&](double width) {
    const double linear = kNormalQuantile * round_.unit_deviation / width;
    const double quadratic = kNormalQuantile * kNormalQuantile * round_.unit_step / width;
    return std::pow((linear + std::sqrt(linear * linear + 4 * quadratic)) / 2, 2);
  };
  const double reach = std::max(interval_.high - value_, value_ - interval_.low);
  if (round_.unit_work == 0) {
    plan_.tightening *= std::max(kAim * wanted_error * std::abs(value_) / reach, 0.1);
    return round_.has_lone_estimates && value_ != 0 && plan_.tightening > 1e-3 && share > 0;
  }
  const bool is_rough = reach > kRough * std::abs(value_);
  double density = density_for(kAim * target(wanted_error, is_rough ? half_width() : 0));
  const double need = density * round_.unit_work;
  if (!plan_.uses_rare_event_samplers && need > kManyDraws / kLanes * first_work_) {
    plan_.uses_rare_event_samplers = true;
    return true;
  }
  double allowed = share * std::clamp(kWithinReach * share / need, kLeastShare, 1.0);
  if (interval_.low <= 0 && interval_.high >= 0) allowed = std::min(allowed, kShareIfZero * share);
  allowed -= work_spent_;
  if (is_rough) allowed = std::min(allowed, kMostGrowthWhileRough * round_.work);
  density = std::max(density, kLeastGrowth * plan_.density);
  if (density * round_.unit_work > allowed) {
    if (allowed < kLeastGrowth * round_.work) return false;
    density = allowed / round_.unit_work;
  }
  plan_.density = density;
  return std::isfinite(density);
}

void GroupEstimate::finish_round(double exact_sum, double wanted_error, const Budget& budget) {
  conclude(exact_sum);
  work_spent_ += round_.work;
  if (rounds_ == 0) first_work_ = round_.work;
  const double reach = std::max(interval_.high - value_, value_ - interval_.low);
  // An average's first round has only shown how much each term moves it.
  const bool is_provisional = average_ && rounds_ == 0 && !is_certified_ && is_defined_;
  rounds_++;
  if (average_ && is_certified_) interval_ = {value_, value_};
  const bool is_done = is_certified_ || !std::isfinite(value_) ||
                       (is_defined_ && reach <= wanted_error * std::abs(value_));
  plan_.needs_round =
      is_provisional ||
      (!is_done && rounds_ < kMostRounds &&
       plan_next_round(wanted_error, std::min(budget.sampling_per_stratum * round_.strata,
                                              budget.sampling_per_answer)));
  if (average_ && is_defined_) {
    const double mean_square = round_.squares / round_.sessions;
    plan_.centre = {value_, std::sqrt(std::max(mean_square - value_ * value_, 0.0)),
                    round_.sessions, kDoubt * wanted_error * std::sqrt(mean_square)};
  }
  if (average_)
    average_ = plan_.needs_round ? std::make_unique<SessionAverage>(std::pmr::new_delete_resource())
                                 : nullptr;
  round_ = {};
}

}  // namespace rimppd
