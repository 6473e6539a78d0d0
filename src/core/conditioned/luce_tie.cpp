#include "core/conditioned/luce_tie.h"

#include <cmath>
#include <numeric>
#include <utility>

#include "core/support/effort.h"

namespace rimppd {

// Returns log f at t = log y, and sets `slopes_`. Logarithms are slow, so the factors are
// multiplied until underflow draws near.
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

// Returns the derivative d log f / dt. The latest call of log_integrand() must have had this y.
double LuceTie::log_slope(double y) const {
  return 1 + std::accumulate(slopes_.begin(), slopes_.end(), 0.0) - y;
}

// Finds the peak and the width of the bump. Both only guide the other methods, and may be rough.
void LuceTie::set(std::span<const Position> tie, std::span<const double> worths, double later) {
  rates_.clear();
  tangents_.clear();
  for (const Position item : tie) rates_.push_back(worths[item] / later);
  slopes_.resize(rates_.size());
  // At the peak, y = 1 + the sum of the slopes, which each lie between 0 and 1. Bisect on t.
  double low = 1;
  double high = 1 + static_cast<double>(tie.size());
  for (int step = 0; step < 6; step++) {
    const double middle = std::sqrt(low * high);
    log_integrand(middle);
    (log_slope(middle) > 0 ? low : high) = middle;
  }
  peak_y_ = std::sqrt(low * high);
  log_peak_ = log_integrand(peak_y_);
  // The curvature is minus the second derivative of log f with respect to t.
  double curvature = peak_y_;
  for (size_t i = 0; i < rates_.size(); i++)
    curvature += slopes_[i] * (slopes_[i] + rates_[i] * peak_y_ - 1);
  width_ = 1 / std::sqrt(curvature);
}

// Returns log P by the trapezoid rule. It steps away from the peak in both directions, until f is
// down to `least_height` times its peak. It also sets the gradient: differentiating under the
// integral shows that an item's derivative is the mean of its slope, weighted by f. It calls
// visit(y, the height of f) at each node.
template <class VisitNode>
double LuceTie::integrate(double widths_per_step, double least_height, VisitNode visit) {
  const double spacing = widths_per_step * width_;
  gradient_.assign(rates_.size(), 0);
  double total = 0;
  for (const int direction : {1, -1}) {
    for (int node = direction > 0 ? 0 : -1;; node += direction) {
      const double y = peak_y_ * std::exp(node * spacing);
      const double height = std::exp(log_integrand(y) - log_peak_);
      visit(y, height);
      total += height;
      for (size_t i = 0; i < gradient_.size(); i++) gradient_[i] += height * slopes_[i];
      if (!(height > least_height)) break;
    }
  }
  for (double& derivative : gradient_) derivative /= total;
  return log_peak_ + std::log(total * spacing);
}

double LuceTie::rough_log_probability() {
  return integrate(0.8, 1e-5, [](auto...) {});
}

// Differentiating under the integral again gives the second derivatives. With means weighted by f,
// they are the covariances of the slopes s, plus on the diagonal the mean of ds / d log w, which is
// s (1 - s - w y). A row is one node's term of the covariance.
void LuceTie::differentiate(TieDerivatives& derivatives) {
  std::vector<double>& diagonal = derivatives.diagonal;
  std::vector<double>& rows = derivatives.rows;
  const size_t size = rates_.size();
  diagonal.assign(size, 0);
  rows.clear();
  std::vector<double> heights;
  integrate(0.5, 1e-11, [&](double y, double height) {
    heights.push_back(height);
    rows.insert(rows.end(), slopes_.begin(), slopes_.end());
    for (size_t i = 0; i < size; i++)
      diagonal[i] += height * slopes_[i] * (slopes_[i] + rates_[i] * y - 1);
  });
  derivatives.gradient = gradient_;
  const double total = std::accumulate(heights.begin(), heights.end(), 0.0);
  for (double& entry : diagonal) entry /= total;
  for (size_t node = 0; node < heights.size(); node++) {
    const double root = std::sqrt(heights[node] / total);
    for (size_t i = 0; i < size; i++)
      rows[node * size + i] = root * (rows[node * size + i] - gradient_[i]);
  }
}

void TieDerivatives::multiply_information(std::span<const double> vector,
                                          std::span<double> product) const {
  for (size_t i = 0; i < vector.size(); i++) product[i] = diagonal[i] * vector[i];
  for (size_t first = 0; first < rows.size(); first += vector.size()) {
    const double along = std::inner_product(vector.begin(), vector.end(), &rows[first], 0.0);
    for (size_t i = 0; i < vector.size(); i++) product[i] -= along * rows[first + i];
  }
}

// On such a bump, halving the spacing about doubles the correct digits. So the last estimate is far
// more precise than its distance from the one before. One item has the closed form w / (1 + w).
double LuceTie::log_probability() {
  if (rates_.size() == 1) return -std::log1p(1 / rates_[0]);
  double estimate = 1;  // no log probability is near this
  for (int halvings = 1; halvings < 8; halvings++) {
    poll_for_cancel();
    const double before =
        std::exchange(estimate, integrate(std::ldexp(1, -halvings), 1e-14, [](auto...) {}));
    if (std::abs(estimate - before) < 1e-9) break;
  }
  return std::min(estimate, 0.0);
}

// Returns a tangent a whole number of widths to the left (-1) or right (1) of the peak: the first
// that falls by 0.3 per width. A flatter one would make draw_times() reject most of its proposals.
// The threshold is a judgement, and does not affect the distribution of the draws.
LuceTie::Tangent LuceTie::tangent_towards(int direction) {
  for (int widths = 1;; widths++) {
    const double t = std::log(peak_y_) + direction * widths * width_;
    const double height = log_integrand(std::exp(t));
    const double slope = log_slope(std::exp(t));
    if (-direction * slope * width_ > 0.3) return {t, height, slope};
  }
}

// Given the event, t has a density in proportion to f, and is drawn by rejection sampling. The two
// tangents form a tent over log f. Exponentiated, its sides are exponential densities that fall
// away from the corner, with masses in proportion to 1 / |slope|. Given y, the tied items' times
// are independent exponentials that are truncated at y, and are drawn by inversion.
std::vector<double> LuceTie::draw_times(Random& random) {
  if (tangents_.empty()) tangents_ = {tangent_towards(-1), tangent_towards(1)};
  const Tangent& left = tangents_[0];
  const Tangent& right = tangents_[1];
  const double corner = (right.height - left.height + left.slope * left.t - right.slope * right.t) /
                        (left.slope - right.slope);
  const double corner_height = left.height + left.slope * (corner - left.t);
  double y = 0;
  for (bool is_accepted = false; !is_accepted;) {
    const bool goes_left = random.uniform() * (left.slope - right.slope) < -right.slope;
    const double drop = -random.exponential();  // the tent's height, relative to its corner
    y = std::exp(corner + drop / (goes_left ? left.slope : right.slope));
    is_accepted = -random.exponential() < log_integrand(y) - corner_height - drop;
  }
  std::vector<double> times;
  times.reserve(rates_.size());
  for (const double rate : rates_)
    times.push_back(-std::log1p(random.uniform() * std::expm1(-rate * y)) / rate);
  return times;
}

}  // namespace rimppd
