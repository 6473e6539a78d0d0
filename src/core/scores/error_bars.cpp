// Neither variance gives honest intervals alone. The model's is too small if people judge many
// times and differ, and too large if there are draws. The robust one allows for both, but is itself
// estimated from the residuals, and so is often far too small for an item with few games.
//
// An interval therefore takes the larger of two variances:
// - The robust one, with the usual corrections for G persons: the factor G / (G - 1), and Student's
//   t with G - 1 degrees of freedom in place of the normal.
// - A floor. It is the model's variance when the data are few, and sinks to the robust one as they
//   grow: a mean of the two. The robust one is weighted by the number of games behind it, and the
//   model's by kModelGames. An estimate of variance v rests on about 4 / v games between equals.
#include "core/scores/error_bars.h"

#include "core/numerics/quantile.h"

namespace rimppd {
namespace {

// A judgement, which the tests of coverage bear out.
constexpr double kModelGames = 10;

// Rounding can take a variance that should be 0 below that.
template <class Variance>
Variances both_variances(const ScoreFit& fit, Variance variance) {
  return {std::max(variance(fit.covariance), 0.0), std::max(variance(fit.robust_covariance), 0.0)};
}

}  // namespace

Variances variances_of(const ScoreFit& fit, size_t parameter) {
  return both_variances(
      fit, [&](const auto& triangle) { return triangle[triangle_index(parameter, parameter)]; });
}

Variances variances_of_difference(const ScoreFit& fit, size_t a, size_t b) {
  return both_variances(fit, [&](const auto& triangle) {
    return triangle[triangle_index(a, a)] + triangle[triangle_index(b, b)] -
           2 * triangle[triangle_index(a, b)];
  });
}

ErrorBars::ErrorBars(const ScoreFit& fit, double level) : persons_(fit.persons) {
  if (!(level > 0 && level < 1)) {
    throw Error(Cause::kInvalidValue,
                "the level must be between 0 and 1, not " + number_text(level),
                "For intervals of 95%, it is 0.95.");
  }
  normal_ = normal_quantile(1 - level);
  // Two persons of unequal weight count as fewer than two, where the corrections would explode.
  const double freedom = std::max(persons_ - 1, 1.0);
  const double student = student_quantile(1 - level, freedom);
  robust_inflation_ = persons_ <= 1 ? 0 : (1 + 1 / freedom) * std::pow(student / normal_, 2);
}

double ErrorBars::deviation(Variances variances, double scale) const {
  const auto [model, robust] = variances;
  // The robust variance rests on no more residuals than there are persons.
  const double games = std::min(4 / (model * scale * scale), std::max(persons_ - 1, 0.0));
  const double model_share = kModelGames / (games + kModelGames);
  const double floor = std::min(model, robust + model_share * (model - robust));
  return std::sqrt(std::max(floor, robust * robust_inflation_));
}

ErrorBar ErrorBars::around(double estimate, Variances variances, double scale) const {
  const double half_width = normal_ * deviation(variances, scale);
  return {estimate, std::sqrt(variances.model), persons_ <= 1 ? NAN : std::sqrt(variances.robust),
          estimate - half_width, estimate + half_width};
}

}  // namespace rimppd
