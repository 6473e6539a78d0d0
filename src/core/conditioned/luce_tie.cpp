#include "core/conditioned/luce_tie.h"

#include <cmath>
#include <numeric>
#include <utility>

#include "core/support/effort.h"

namespace rimppd {

double LuceTie::log_integrand(double y) {
  double log_product = 0;
  double product = y;
  for (size_t i = 0; i < rates_.size(); i++) {
    const double x = rates_[i] * y;
    const double arrived = -std::expm1(-x);
    slopes_[i] = x * (1 - arrived) / arrived;
    if ((product *= arrived) < 1e-100) log_product += std::log(std::exchange(product, 1));
  }
  return log_product + std::log(product) - y;
}

// At the y of the last log_integrand().
double LuceTie::log_slope(double y) const {
  return 1 + std::accumulate(slopes_.begin(), slopes_.end(), 0.0) - y;
}

void LuceTie::set(std::span<const Position> tie, std::span<const double> worths, double later) {
  rates_.clear();
  tangents_.clear();
  for (const Position item : tie) rates_.push_back(worths[item] / later);
  slopes_.resize(rates_.size());
  double low = 1;
  double high = 1 + static_cast<double>(tie.size());
  for (int step = 0; step < 6; step++) {
    const double middle = std::sqrt(low * high);
    log_integrand(middle);
    (log_slope(middle) > 0 ? low : high) = middle;
  }
  peak_ = std::sqrt(low * high);
  top_ = log_integrand(peak_);
  double curvature = peak_;
  for (size_t i = 0; i < rates_.size(); i++)
    curvature += slopes_[i] * (slopes_[i] + rates_[i] * peak_ - 1);
  width_ = 1 / std::sqrt(curvature);
}

// The trapezoid rule, whose digits double with its nodes on such a bump.
double LuceTie::integrate(double widths_per_step, double least_height) {
  const double spacing = widths_per_step * width_;
  gains_.assign(rates_.size(), 0);
  double total = 0;
  for (const int direction : {1, -1}) {
    for (int node = direction > 0 ? 0 : -1;; node += direction) {
      const double height = std::exp(log_integrand(peak_ * std::exp(node * spacing)) - top_);
      total += height;
      for (size_t i = 0; i < gains_.size(); i++) gains_[i] += height * slopes_[i];
      if (!(height > least_height)) break;
    }
  }
  for (double& gain : gains_) gain /= total;
  return top_ + std::log(total * spacing);
}

double LuceTie::log_probability() {
  if (rates_.size() == 1) return -std::log1p(1 / rates_[0]);
  double found = 1;
  for (int halvings = 1; halvings < 8; halvings++) {
    poll_for_cancel();
    const double before = std::exchange(found, integrate(std::ldexp(1, -halvings), 1e-14));
    if (std::abs(found - before) < 1e-9) break;
  }
  return std::min(found, 0.0);
}

LuceTie::Tangent LuceTie::tangent_towards(int direction) {
  for (int widths = 1;; widths++) {
    const double at = std::log(peak_) + direction * widths * width_;
    const double height = log_integrand(std::exp(at));
    const double slope = log_slope(std::exp(at));
    if (-direction * slope * width_ > 0.3) return {at, height, slope};
  }
}

// Draws log y by rejection, under the lower of two tangents. Each item then arrives before y.
std::vector<double> LuceTie::draw_times(Random& random) {
  if (tangents_.empty()) tangents_ = {tangent_towards(-1), tangent_towards(1)};
  const Tangent& left = tangents_[0];
  const Tangent& right = tangents_[1];
  const double corner =
      (right.height - left.height + left.slope * left.at - right.slope * right.at) /
      (left.slope - right.slope);
  const double summit = left.height + left.slope * (corner - left.at);
  double y = 0;
  for (bool is_accepted = false; !is_accepted;) {
    const bool goes_left = random.uniform() * (left.slope - right.slope) < -right.slope;
    const double drop = -random.exponential();
    y = std::exp(corner + drop / (goes_left ? left.slope : right.slope));
    is_accepted = -random.exponential() < log_integrand(y) - summit - drop;
  }
  std::vector<double> times;
  times.reserve(rates_.size());
  for (const double rate : rates_)
    times.push_back(-std::log1p(random.uniform() * std::expm1(-rate * y)) / rate);
  return times;
}

}  // namespace rimppd
