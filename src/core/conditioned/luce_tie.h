#pragma once

#include <span>
#include <vector>

#include "core/model/ranking.h"
#include "core/support/random.h"

namespace rimppd {

// The derivatives of a tie's log P, by the logarithms of the tied items' worths.
struct TieDerivatives {
  // Multiplies the information, which is minus the matrix of second derivatives, by a vector.
  void multiply_information(std::span<const double> vector, std::span<double> product) const;

  std::vector<double> gradient;
  // The information is `diagonal`, less r r' for each of the vectors r that lie end to end in
  // `rows`.
  std::vector<double> diagonal;
  std::vector<double> rows;
};

// Under Plackett-Luce, the event that the items of a tie all come before some later items. A tie is
// a set of items whose order among themselves is unknown. Adding up over those orders would take
// exponential time, so this class computes a one-dimensional integral instead.
//
// Plackett-Luce ranks items as if each arrived after an independent exponential time, at a rate
// that is its worth. Scale the rates so that those of the later items add up to 1. The first of the
// later items then arrives at a time y with the density exp(-y), and a tied item of rate w has
// arrived by then with the probability 1 - exp(-w y). So
//   P = integral over y > 0 of exp(-y) * product over the tie of (1 - exp(-w y)) dy.
// As an integral over t = log y, its integrand is
//   f(t) = y * exp(-y) * product over the tie of (1 - exp(-w y)).
// This is a smooth bump whose logarithm is concave. Smoothness makes the trapezoid rule converge
// fast, and concavity puts log f below all its tangents, which allows rejection sampling.
class LuceTie {
 public:
  // Starts on a new tie. `worths` is indexed by position, and `later` is the later items' total.
  void set(std::span<const Position> tie, std::span<const double> worths, double later);

  // Returns log P, refined until two successive values agree to nine decimals.
  double log_probability();
  // Returns log P to about five digits, from one coarse pass.
  double rough_log_probability();
  // After rough_log_probability(), returns the gradient of log P: for each tied item, the
  // derivative with respect to the logarithm of its worth.
  const std::vector<double>& gradient() const { return gradient_; }
  // Finds the first two derivatives of log P, to about eight digits.
  void differentiate(TieDerivatives& derivatives);

  // Draws the tied items' arrival times, given the event. Sorting by them gives the items' order.
  std::vector<double> draw_times(Random& random);

 private:
  // A tangent to log f.
  struct Tangent {
    double t;
    double height;
    double slope;
  };

  double log_integrand(double y);
  double log_slope(double y) const;
  template <class VisitNode>
  double integrate(double widths_per_step, double least_height, VisitNode visit);
  Tangent tangent_towards(int direction);

  std::vector<double> rates_;   // per tied item: w
  std::vector<double> slopes_;  // per tied item: d log(1 - exp(-w y)) / dt, at the latest y
  std::vector<double> gradient_;
  double peak_y_ = 1;              // roughly where f is largest
  double log_peak_ = 0;            // log f there
  double width_ = 1;               // of the bump in t, like a standard deviation
  std::vector<Tangent> tangents_;  // left and right of the peak; empty until the first draw
};

}  // namespace rimppd
