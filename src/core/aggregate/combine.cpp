#include "core/aggregate/combine.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <numbers>
#include <utility>

namespace rimppd {
namespace {

constexpr double kLikely = 1.0 / 16;
constexpr int64_t kMostTerms = 4096;
// With this many likely sessions, the integrand vanishes before any series converges slowly.
constexpr int64_t kMostLikelyTerms = 2048;

struct QuadraturePoint {
  double place;
  double weight;
};

// The 64-point Gauss-Legendre rule on [0, 1].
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

double AnySession::value() const {
  return count_ <= 1 ? largest_ : std::max(largest_, -std::expm1(log_of_none_.value()));
}

void SessionAverage::add(double probability, double value, int64_t sessions) {
  if (probability == 0) return;
  totals_.count++;
  totals_.likely += probability > kLikely ? sessions : 0;
  terms_.push_back({probability, value, sessions});
  if (terms_.size() > kMostTerms) fold();
}

void SessionAverage::add(const SessionAverage& other) {
  totals_.count += other.totals_.count;
  totals_.likely += other.totals_.likely;
  terms_.insert(terms_.end(), other.terms_.begin(), other.terms_.end());
  series_.resize(std::max(series_.size(), other.series_.size()));
  for (size_t k = 0; k < other.series_.size(); k++) {
    series_[k].plain.add(other.series_[k].plain);
    series_[k].weighted.add(other.series_[k].weighted);
  }
  fold();
}

// Which terms are folded depends only on the totals, so every order ends in the same state.
void SessionAverage::fold() {
  if (totals_.count <= kMostTerms) return;
  series_.resize(kPowers);
  std::erase_if(terms_, [&](const Term& term) {
    if (term.probability > kLikely && totals_.likely <= kMostLikelyTerms) return false;
    double power = term.probability;
    for (PowerSums& sums : series_) {
      sums.plain.add(power * static_cast<double>(term.sessions));
      sums.weighted.add_product(power * static_cast<double>(term.sessions), term.value);
      power *= term.probability;
      if (power <= 1e-18 * term.probability) break;
    }
    return true;
  });
}

// The average is linear in the values. So this integrates each one's coefficient, and then adds
// the products exactly: values may cancel, or lie at the ends of a double's range.
double SessionAverage::value() {
  if (totals_.count == 1) return terms_[0].value;
  fold();
  std::ranges::sort(terms_, {},
                    [](const Term& term) { return std::pair(term.probability, term.sessions); });
  std::vector<double> powers;
  for (const PowerSums& sums : series_) powers.push_back(sums.plain.value());
  double expected_count = powers.empty() ? 0 : powers[0];
  for (const Term& term : terms_)
    expected_count += term.probability * static_cast<double>(term.sessions);

  // The product is below exp(-expected_count * s).
  const double end = std::min(1.0, 45 / expected_count);
  std::vector<double> of_term(terms_.size());
  std::vector<double> of_power(powers.size());
  for (const auto [place, weight] : quadrature()) {
    const double s = place * end;
    double log_product = 0;
    for (const Term& term : terms_)
      log_product += static_cast<double>(term.sessions) * std::log1p(-term.probability * s);
    double power = 1;
    for (size_t k = 0; k < powers.size(); k++) {
      power *= s;
      log_product -= powers[k] * power / static_cast<double>(k + 1);
    }
    power = weight * std::exp(log_product);
    for (size_t i = 0; i < terms_.size(); i++)
      of_term[i] += power / (1 - terms_[i].probability * s);
    for (double& coefficient : of_power) coefficient += std::exchange(power, power * s);
  }

  // The coefficients add up to the probability of any session, so they normalise themselves.
  ExactProductSum weighted;
  long double total = 0;
  for (size_t i = 0; i < terms_.size(); i++) {
    const double coefficient =
        of_term[i] * terms_[i].probability * static_cast<double>(terms_[i].sessions);
    weighted.add_product(coefficient, terms_[i].value);
    total += coefficient;
  }
  long double sum = weighted.wide_value();
  for (size_t k = 0; k < powers.size(); k++) {
    const long double part = series_[k].weighted.wide_value();
    sum += part == 0 ? 0 : of_power[k] * part;
    total += static_cast<long double>(of_power[k]) * powers[k];
  }
  return static_cast<double>(sum / total);
}

std::string SessionAverage::to_bytes() const {
  std::string bytes;
  const auto append = [&](const auto* values, size_t count) {
    if (count > 0) bytes.append(reinterpret_cast<const char*>(values), count * sizeof *values);
  };
  const std::array sizes{terms_.size(), series_.size()};
  append(&sizes, 1);
  append(&totals_, 1);
  append(terms_.data(), terms_.size());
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
  terms_.resize(sizes[0]);
  series_.resize(sizes[1]);
  take(terms_.data(), terms_.size());
  take(series_.data(), series_.size());
}

}  // namespace rimppd
