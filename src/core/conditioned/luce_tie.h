#pragma once

#include <span>
#include <vector>

#include "core/model/ranking.h"
#include "core/support/random.h"

namespace rimppd {

// Under Plackett-Luce, the event that some tied items all come before some later ones. Items arrive
// after exponential times, at rates w that are their worths. With the later items' worth as the
// unit, and y the time at which the first of them arrives,
//   P = integral of exp(-y) * product over the tie of (1 - exp(-w y)) dy.
// Over log y the integrand is a smooth, log-concave bump.
class LuceTie {
 public:
  void set(std::span<const Position> tie, std::span<const double> worths, double later);

  double log_probability();
  // To about five digits. gains() then has its derivative by the logarithm of each worth.
  double rough_log_probability() { return integrate(0.8, 1e-5); }
  const std::vector<double>& gains() const { return gains_; }

  // Given the event: a time for each of the tied items.
  std::vector<double> draw_times(Random& random);

 private:
  struct Tangent {
    double at;  // log y
    double height;
    double slope;
  };

  double log_integrand(double y);
  double log_slope(double y) const;
  double integrate(double widths_per_step, double least_height);
  Tangent tangent_towards(int direction);

  std::vector<double> rates_;
  std::vector<double> slopes_;  // of the tie's factors, at the last y
  std::vector<double> gains_;
  double peak_ = 1;
  double top_ = 0;
  double width_ = 1;  // in log y
  std::vector<Tangent> tangents_;
};

}  // namespace rimppd
