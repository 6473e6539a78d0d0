#pragma once

#include "core/request/answer.h"

namespace rimppd {

// The mean of independent draws of a number that has no known bounds, with its 99% interval.
// The comment on RunningMean, in interval.h, says how the two differ.
class SampleMean {
 public:
  // The value must be finite.
  void add(double value);

  double count() const { return count_; }
  Estimate estimate() const;

 private:
  // The mean and the sum of squared deviations follow Welford (1962). They are in units of the
  // largest magnitude so far, so that no square overflows or underflows.
  double unit_ = 0;
  double count_ = 0;
  double mean_ = 0;
  double squares_ = 0;
};

}  // namespace rimppd
