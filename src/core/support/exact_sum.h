#pragma once

#include <array>
#include <cstdint>

namespace rimppd {

// Adds numbers without rounding, so that the total does not depend on their order. Each is a
// product of `kFactors` doubles, and neither overflows nor underflows. Plain data: it may be copied
// as bytes.
template <int kFactors>
class ExactSumOf {
 public:
  void add(double value) { add_scaled(value, 0); }
  // The product is rounded to a double's digits.
  void add_product(double a, double b);
  void add(const ExactSumOf& other);

  double value() const { return static_cast<double>(wide_value()); }
  long double wide_value() const;

 private:
  // Room for the exponents of a product, and of one that a double cannot hold.
  static constexpr int kSpareBits = (kFactors - 1) * 1152;
  static constexpr int kDigits = 68 + kSpareBits / 16;

  void add_scaled(double value, int exponent);
  void carry();

  std::array<int64_t, kDigits> digits_{};  // base 2^32, in units of 2^-(1074 + kSpareBits)
  double not_finite_ = 0;                  // the sum of infinities and NaNs
  int32_t uncarried_ = 0;
};

using ExactSum = ExactSumOf<1>;
using ExactProductSum = ExactSumOf<2>;

}  // namespace rimppd
