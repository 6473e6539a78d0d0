#pragma once

#include <array>
#include <cstdint>

namespace rimppd {

// Adds doubles without rounding, so that the total does not depend on their order. Plain data:
// it may be copied as bytes.
class ExactSum {
 public:
  void add(double value);
  void add(const ExactSum& other);
  double value() const;

 private:
  static constexpr int kDigits = 68;

  void carry();

  std::array<int64_t, kDigits> digits_{};  // base 2^32, in units of 2^-1074
  double not_finite_ = 0;                  // the sum of infinities and NaNs
  int32_t uncarried_ = 0;
};

}  // namespace rimppd
