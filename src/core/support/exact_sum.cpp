#include "core/support/exact_sum.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace rimppd {

// Adds value * 2^exponent.
template <int kFactors>
void ExactSumOf<kFactors>::add_scaled(double value, int exponent) {
  if (!std::isfinite(value)) {
    not_finite_ += value;
    return;
  }
  // Take the IEEE 754 fields apart, so that the term is `mantissa` * 2^shift of our units. A
  // subnormal number has a biased exponent of 0, lacks the leading 1, and is scaled as if that
  // exponent were 1.
  const auto bits = std::bit_cast<uint64_t>(value);
  const int biased = static_cast<int>(bits >> 52 & 0x7ff);
  const uint64_t mantissa = (bits & ((uint64_t{1} << 52) - 1)) | uint64_t{biased != 0} << 52;
  const int shift = std::max(biased - 1, 0) + exponent + kSpareBits;
  const int64_t sign = std::signbit(value) ? -1 : 1;
  // The shifted mantissa covers at most three digits. `upper` is what lies above the first.
  const uint64_t upper = mantissa >> (32 - shift % 32);
  digits_[shift / 32] += sign * static_cast<int64_t>(mantissa << shift % 32 & kDigitMask);
  digits_[shift / 32 + 1] += sign * static_cast<int64_t>(upper & kDigitMask);
  digits_[shift / 32 + 2] += sign * static_cast<int64_t>(upper >> 32);
  if (++uncarried_ == kTermsPerCarry) carry();
}

template <int kFactors>
void ExactSumOf<kFactors>::add_product(double a, double b) {
  if (kFactors == 1 || std::isnormal(a * b) || !std::isfinite(a) || !std::isfinite(b))
    return add(a * b);
  if (a == 0 || b == 0) return;
  // The product would overflow or underflow, so multiply the fractions and add the exponents.
  int exponent_a = 0;
  int exponent_b = 0;
  const double fraction = std::frexp(a, &exponent_a) * std::frexp(b, &exponent_b);
  add_scaled(fraction, exponent_a + exponent_b);
}

template <int kFactors>
void ExactSumOf<kFactors>::add(const ExactSumOf& other) {
  for (int i = 0; i < kDigits; i++) digits_[i] += other.digits_[i];
  not_finite_ += other.not_finite_;
  carry();
}

// Brings every digit but the highest into [0, 2^32). The highest then has the sign of the sum.
template <int kFactors>
void ExactSumOf<kFactors>::carry() {
  for (int i = 0; i + 1 < kDigits; i++) {
    digits_[i + 1] += digits_[i] >> 32;
    digits_[i] &= kDigitMask;
  }
  uncarried_ = 0;
}

template <int kFactors>
long double ExactSumOf<kFactors>::wide_value() const {
  if (not_finite_ != 0) return not_finite_;
  ExactSumOf magnitude = *this;
  magnitude.carry();
  const bool negative = magnitude.digits_.back() < 0;
  if (negative) {
    for (int64_t& digit : magnitude.digits_) digit = -digit;
    magnitude.carry();
  }
  // Only the four leading digits are converted. They hold at least 97 significant bits, or else the
  // whole sum, and they depend on the exact sum alone.
  int top = kDigits - 1;
  while (top > 3 && magnitude.digits_[top] == 0) top--;
  __extension__ unsigned __int128 leading = 0;
  for (int i = top; i > top - 4; i--) leading = leading << 32 | magnitude.digits_[i];
  const long double total = std::ldexp(static_cast<long double>(static_cast<double>(leading)),
                                       32 * (top - 3) - 1074 - kSpareBits);
  return negative ? -total : total;
}

template class ExactSumOf<1>;
template class ExactSumOf<2>;

}  // namespace rimppd
