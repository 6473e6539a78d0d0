// Confidence intervals for a fit's parameters, and for differences between them.
#pragma once

#include "core/stored/score_fit.h"

namespace rimppd {

// Scores that are equal in truth can differ by this much through rounding and the solver's last
// step.
constexpr double kEqualScores = 1e-8;

// The two estimates of one number's variance.
struct Variances {
  double model;   // from the inverse information
  double robust;  // from the sandwich
};

Variances variances_of(const ScoreFit& fit, size_t parameter);
Variances variances_of_difference(const ScoreFit& fit, size_t a, size_t b);

// An estimate with its errors, as a row of leaderboard or coefficients has them.
struct ErrorBar {
  double estimate;
  double std_error;
  double robust_error;  // NaN if there is only one person
  double low;
  double high;
};

class ErrorBars {
 public:
  // Throws unless the level is between 0 and 1.
  ErrorBars(const ScoreFit& fit, double level);

  // Returns the interval's half-width, divided by the normal quantile at the level.
  // `scale` is the feature's, or 1 for a score.
  double deviation(Variances variances, double scale = 1) const;
  ErrorBar around(double estimate, Variances variances, double scale = 1) const;

 private:
  double persons_;
  double normal_;            // the normal quantile at the level
  double robust_inflation_;  // what few persons multiply the robust variance by, at the level
};

}  // namespace rimppd
