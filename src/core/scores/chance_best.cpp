// Draws true scores from a normal distribution around the estimates, and counts who is first.
//
// Its covariance is the robust one, with each item's own variance raised to what its 95% interval
// implies. A draw takes time in the square of the items, so only the *contenders* take part: those
// whose chance of passing the leader is not negligible.
#include "core/scores/chance_best.h"

#include <numbers>

#include "core/intervals/stopping.h"
#include "core/numerics/cholesky.h"
#include "core/numerics/quantile.h"
#include "core/scores/error_bars.h"
#include "core/support/random.h"

namespace rimppd {
namespace {

// These are judgements. An item that is so many deviations behind has a chance below 3e-7.
constexpr double kHopelessDeviations = 5;
constexpr size_t kDrawsAtOnce = 256;
constexpr double kFewestDraws = 2048;

// How often each contender was first, in the form that sample_until_narrow() takes.
struct FirstPlaces {
  double count() const { return draws; }
  double mean() const { return std::ranges::max(hits) / draws; }
  bool is_within(double error) const {
    return std::ranges::all_of(hits, [&](double own) {
      return proportion_of_draws(own, draws).absolute_error() <= error;
    });
  }

  std::vector<double> hits;
  double draws = 0;
};

// Returns L, for which L L' is the covariance of the contenders' scores. Those are measured from
// their mean, which keeps a vague item that is out of the race from blurring the others.
Matrix covariance_root(const ScoreFit& fit, const ErrorBars& bars, std::span<const size_t> items) {
  const size_t size = items.size();
  const auto centred = [&](const Metered<double>& triangle) {
    std::vector<double> means(size);
    double mean = 0;
    for (size_t i = 0; i < size; i++) {
      for (const size_t other : items) means[i] += triangle[triangle_index(items[i], other)];
      mean += means[i] /= static_cast<double>(size);
    }
    return [&, means, mean = mean / static_cast<double>(size)](size_t i, size_t j) {
      return triangle[triangle_index(items[i], items[j])] - means[i] - means[j] + mean;
    };
  };
  const auto model = centred(fit.covariance);
  // The sandwich of a single person is 0.
  const auto robust = centred(fit.persons > 1 ? fit.robust_covariance : fit.covariance);
  // Centring takes a share of 1 / size from a variance that is added to one item alone.
  const double before_centring = static_cast<double>(size) / static_cast<double>(size - 1);
  Matrix covariance(size, size);
  for (size_t i = 0; i < size; i++) {
    for (size_t j = 0; j <= i; j++) covariance[i][j] = robust(i, j);
    const Variances own{std::max(model(i, i), 0.0), std::max(robust(i, i), 0.0)};
    covariance[i][i] +=
        before_centring * std::max(std::pow(bars.deviation(own), 2) - own.robust, 0.0);
  }
  return Cholesky(std::move(covariance), std::vector<double>(size, 1e-10)).root();
}

// Fills a matrix of an even number of rows with standard normal variates, by Box and Muller's
// method.
void draw_normals(Matrix& normals, Random& random) {
  for (size_t row = 0; row < normals.rows(); row += 2) {
    for (size_t column = 0; column < normals.columns(); column++) {
      const double radius = std::sqrt(2 * random.exponential());
      const double angle = 2 * std::numbers::pi * random.uniform();
      normals[row][column] = radius * std::cos(angle);
      normals[row + 1][column] = radius * std::sin(angle);
    }
  }
}

FirstPlaces count_first_places(const ScoreFit& fit, std::span<const size_t> items,
                               const Matrix& root, const Settings& settings) {
  const size_t size = items.size();
  FirstPlaces places{std::vector<double>(size)};
  Random random(settings.seed);
  Matrix normals(kDrawsAtOnce, size);
  Matrix scores(kDrawsAtOnce, size);
  const auto draw = [&] {
    draw_normals(normals, random);
    for (size_t row = 0; row < kDrawsAtOnce; row++)
      std::ranges::transform(items, scores[row], [&](size_t item) { return fit.values[item]; });
    add_product({scores}, 1, normals.all(), root.all().transposed());
    for (size_t row = 0; row < kDrawsAtOnce; row++)
      places.hits[std::max_element(scores[row], scores[row] + size) - scores[row]]++;
    places.draws += kDrawsAtOnce;
  };
  const double work_per_draw = static_cast<double>(size) * (20 + static_cast<double>(size) / 10);
  sample_until_narrow(places,
                      {.relative_error = settings.sampling_error,
                       .trusted_draws = kFewestDraws,
                       .required_draws = kFewestDraws},
                      draw,
                      [&] { return places.draws * work_per_draw < sampling_work_limit(settings); });
  return places;
}

}  // namespace

std::vector<Estimate> chances_of_being_best(const ScoreFit& fit, const Settings& settings) {
  const ErrorBars bars(fit, 0.95);
  const size_t size = fit.items.size();
  const std::span<const double> scores = std::span(fit.values).first(size);
  const size_t leader = std::ranges::max_element(scores) - scores.begin();
  std::vector<Estimate> chances(size);
  std::vector<size_t> contenders;
  double left_out = 0;  // a bound on the chance that the best is not a contender
  for (size_t item = 0; item < size; item++) {
    const double behind = (scores[leader] - scores[item]) /
                          bars.deviation(variances_of_difference(fit, leader, item));
    if (item != leader && behind > kHopelessDeviations) {
      left_out += chances[item].interval.high = normal_tails(behind) / 2;
    } else {
      contenders.push_back(item);
    }
  }
  if (contenders.size() == 1) {
    chances[leader] = {1, {1 - left_out, 1}};
    return chances;
  }
  const FirstPlaces places =
      count_first_places(fit, contenders, covariance_root(fit, bars, contenders), settings);
  for (size_t i = 0; i < contenders.size(); i++)
    chances[contenders[i]] = proportion_of_draws(places.hits[i], places.draws);
  return chances;
}

}  // namespace rimppd
