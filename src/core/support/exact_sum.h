// Floating-point addition rounds, so an ordinary sum depends on the order of its terms, and an
// aggregate would change with the order of the rows. This sum does not round until it is read.
//
// The method is a long accumulator, or superaccumulator (Kulisch; Neal 2015). Every finite double
// is a whole multiple of 2^-1074, so the sum is kept as one very long integer in that unit, and
// integer addition is exact. The integer has digits of base 2^32, but each is held in a signed
// 64-bit word. The upper half lets a digit go negative or grow too large for a while, so that
// adding a term touches just three digits, and carries are propagated only rarely.
#pragma once

#include <array>
#include <cstdint>

namespace rimppd {

// An exact sum whose terms are products of `kFactors` doubles, which is 1 or 2. No term overflows
// or underflows. The object is plain data, and may be copied as bytes.
template <int kFactors>
class ExactSumOf {
 public:
  void add(double value) { add_scaled(value, 0); }
  // Adds a * b, rounded to the 53 bits of a double. With two factors, its exponent may lie outside
  // the range of a double.
  void add_product(double a, double b);
  void add(const ExactSumOf& other);

  double value() const { return static_cast<double>(wide_value()); }
  // Returns the sum rounded to 53 bits, as value() does, but with the range of a long double.
  long double wide_value() const;

 private:
  // A product has twice the range of exponents that a double has. These extra bits at each end make
  // room for it, and for its 53 bits of mantissa.
  static constexpr int kSpareBits = (kFactors - 1) * 1152;
  // Doubles span 2098 bits, or 66 digits. Two more digits leave room for the sum to grow.
  static constexpr int kDigits = 68 + 2 * kSpareBits / 32;
  static constexpr int64_t kDigitMask = 0xffffffff;
  // A term moves a digit by less than 2^32. After this many terms, the digits of two sums can still
  // be added within 63 bits.
  static constexpr int kTermsPerCarry = 1 << 29;

  void add_scaled(double value, int exponent);
  void carry();

  std::array<int64_t, kDigits> digits_{};  // lowest first, in units of 2^-(1074 + kSpareBits)
  double not_finite_ = 0;                  // the sum of infinities and NaNs
  int32_t uncarried_ = 0;                  // the terms since the last carry()
};

using ExactSum = ExactSumOf<1>;
using ExactProductSum = ExactSumOf<2>;

}  // namespace rimppd
