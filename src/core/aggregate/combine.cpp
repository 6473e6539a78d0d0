// The expected average over the sessions that satisfy a query.
//
// Session i satisfies it with probability p_i, and then counts for x_i / (1 + K), where K other
// sessions satisfy it too. Since 1 / (1 + K) is the integral of (1 - s)^K over s in [0, 1], and the
// sessions are independent,
//
//   E[the average, or 0 if there is none] =
//       integral over s of  product(1 - p_j s) * sum(x_i p_i / (1 - p_i s)).
//
// Gauss-Legendre quadrature evaluates that. The same integral with every x = 1 is the probability
// of some session, and the result is their quotient.
//
// To keep the state small, once there are over kMostEntries entries, they are *folded* into the
// sums of p^k and of x p^k. Those are the coefficients of the power series in s of log(1 - p s) and
// of x p / (1 - p s), which converge fast wherever p s is small. Entries with a large p stay
// unfolded while they are few.
#include "core/aggregate/combine.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <numbers>
#include <utility>

namespace rimppd {
namespace {

// These are judgements. Up to kLikely, a series of kPowers terms is exact to rounding for every s.
constexpr double kLikely = 1.0 / 16;
constexpr int64_t kMostEntries = 4096;
// With this many likely sessions, the product vanishes before s is large enough to slow their
// series. They can then be folded too.
constexpr int64_t kMostLikelySessions = 2048;

struct QuadraturePoint {
  double abscissa;
  double weight;
};

// Returns the 64-point Gauss-Legendre rule on [0, 1]. Newton's method finds the roots of the
// Legendre polynomial, which its three-term recurrence evaluates.
const std::array<QuadraturePoint, 64>& quadrature() {
  static const auto rule = [] {
    std::array<QuadraturePoint, 64> points{};
    const int n = points.size();
    for (int i = 0; i < n; i++) {
      double x = std::cos(std::numbers::pi * (i + 0.75) / (n + 0.5));
      double slope = 0;
      for (int iteration = 0; iteration < 6; iteration++) {
        double previous = 1;
        double legendre = x;
        for (int k = 2; k <= n; k++) {
          previous = std::exchange(legendre, ((2 * k - 1) * x * legendre - (k - 1) * previous) / k);
        }
        slope = n * (x * legendre - previous) / (x * x - 1);
        x -= legendre / slope;
      }
      points[i] = {(1 + x) / 2, 1 / ((1 - x * x) * slope * slope)};
    }
    return points;
  }();
  return rule;
}

}  // namespace

void AnySession::add(double probability) {
  if (probability == 0) return;
  log_of_none_.add(std::log1p(-probability));
  largest_ = std::max(largest_, probability);
  count_++;
}

void AnySession::add(const AnySession& other) {
  log_of_none_.add(other.log_of_none_);
  largest_ = std::max(largest_, other.largest_);
  count_ += other.count_;
}

// Going through the logarithm rounds, so a single session's probability is returned as it came.
double AnySession::value() const {
  return count_ <= 1 ? largest_ : std::max(largest_, -std::expm1(log_of_none_.value()));
}

void SessionAverage::add(double probability, double value, int64_t sessions) {
  if (probability == 0) return;
  totals_.count++;
  totals_.likely += probability > kLikely ? sessions : 0;
  entries_.push_back({probability, value, sessions});
  if (entries_.size() > kMostEntries) fold();
}

void SessionAverage::add(const SessionAverage& other) {
  totals_.count += other.totals_.count;
  totals_.likely += other.totals_.likely;
  entries_.insert(entries_.end(), other.entries_.begin(), other.entries_.end());
  series_.resize(std::max(series_.size(), other.series_.size()));
  for (size_t k = 0; k < other.series_.size(); k++) {
    series_[k].plain.add(other.series_[k].plain);
    series_[k].weighted.add(other.series_[k].weighted);
  }
  fold();
}

// Which entries are folded depends only on the totals, so every order of adding them ends in the
// same state.
void SessionAverage::fold() {
  if (totals_.count <= kMostEntries) return;
  series_.resize(kPowers);
  std::erase_if(entries_, [&](const Entry& entry) {
    if (entry.probability > kLikely && totals_.likely <= kMostLikelySessions) return false;
    double power = entry.probability;
    for (PowerSums& sums : series_) {
      sums.plain.add(power * static_cast<double>(entry.sessions));
      sums.weighted.add_product(power * static_cast<double>(entry.sessions), entry.value);
      power *= entry.probability;
      if (power <= 1e-18 * entry.probability) break;
    }
    return true;
  });
}

// The average is linear in the values. So this integrates each one's coefficient, and then adds
// the products exactly: values may cancel, or lie at the ends of a double's range.
double SessionAverage::value() {
  if (totals_.count == 1) return entries_[0].value;
  fold();
  std::ranges::sort(entries_, {}, [](const Entry& entry) {
    return std::pair(entry.probability, entry.sessions);
  });
  std::vector<double> power_sums;
  for (const PowerSums& sums : series_) power_sums.push_back(sums.plain.value());
  double expected_count = power_sums.empty() ? 0 : power_sums[0];
  for (const Entry& entry : entries_)
    expected_count += entry.probability * static_cast<double>(entry.sessions);

  // The product is below exp(-expected_count * s), which is under e^-45 = 3e-20 beyond this s.
  const double end = std::min(1.0, 45 / expected_count);
  // These get the integrals that multiply each entry's x p, and each sum of x p^k.
  std::vector<double> of_entry(entries_.size());
  std::vector<double> of_power(power_sums.size());
  for (const auto [abscissa, weight] : quadrature()) {
    const double s = abscissa * end;
    double log_product = 0;
    for (const Entry& entry : entries_)
      log_product += static_cast<double>(entry.sessions) * std::log1p(-entry.probability * s);
    double power = 1;
    for (size_t k = 0; k < power_sums.size(); k++) {
      power *= s;
      log_product -= power_sums[k] * power / static_cast<double>(k + 1);
    }
    double integrand = weight * std::exp(log_product);
    for (size_t i = 0; i < entries_.size(); i++)
      of_entry[i] += integrand / (1 - entries_[i].probability * s);
    for (double& coefficient : of_power) coefficient += std::exchange(integrand, integrand * s);
  }

  // The coefficients add up to the probability of some session, which is the divisor. The
  // quadrature has left a factor `end` out of both.
  ExactProductSum weighted;
  long double total = 0;
  for (size_t i = 0; i < entries_.size(); i++) {
    const double coefficient =
        of_entry[i] * entries_[i].probability * static_cast<double>(entries_[i].sessions);
    weighted.add_product(coefficient, entries_[i].value);
    total += coefficient;
  }
  long double sum = weighted.wide_value();
  for (size_t k = 0; k < power_sums.size(); k++) {
    const long double power_sum = series_[k].weighted.wide_value();
    sum += power_sum == 0 ? 0 : of_power[k] * power_sum;
    total += static_cast<long double>(of_power[k]) * power_sums[k];
  }
  return static_cast<double>(sum / total);
}

std::string SessionAverage::to_bytes() const {
  std::string bytes;
  const auto append = [&](const auto* values, size_t count) {
    if (count > 0) bytes.append(reinterpret_cast<const char*>(values), count * sizeof *values);
  };
  const std::array sizes{entries_.size(), series_.size()};
  append(&sizes, 1);
  append(&totals_, 1);
  append(entries_.data(), entries_.size());
  append(series_.data(), series_.size());
  return bytes;
}

void SessionAverage::from_bytes(std::span<const char> bytes) {
  const auto take = [&](auto* values, size_t count) {
    if (count > 0) std::memcpy(values, bytes.data(), count * sizeof *values);
    bytes = bytes.subspan(count * sizeof *values);
  };
  std::array<size_t, 2> sizes{};
  take(&sizes, 1);
  take(&totals_, 1);
  entries_.resize(sizes[0]);
  series_.resize(sizes[1]);
  take(entries_.data(), entries_.size());
  take(series_.data(), series_.size());
}

}  // namespace rimppd
