#include "core/support/exact_sum.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace rimppd {
namespace {
constexpr int64_t kDigitMask = 0xffffffff;
}

void ExactSum::add(double value) {
  if (!std::isfinite(value)) {
    not_finite_ += value;
    return;
  }
  const auto bits = std::bit_cast<uint64_t>(value);
  const int exponent = static_cast<int>(bits >> 52 & 0x7ff);
  const uint64_t mantissa = (bits & ((uint64_t{1} << 52) - 1)) | uint64_t{exponent != 0} << 52;
  const int shift = std::max(exponent - 1, 0);
  const int64_t sign = std::signbit(value) ? -1 : 1;
  const uint64_t upper = mantissa >> (32 - shift % 32);
  digits_[shift / 32] += sign * static_cast<int64_t>(mantissa << shift % 32 & kDigitMask);
  digits_[shift / 32 + 1] += sign * static_cast<int64_t>(upper & kDigitMask);
  digits_[shift / 32 + 2] += sign * static_cast<int64_t>(upper >> 32);
  if (++uncarried_ == 1 << 29) carry();
}

void ExactSum::add(const ExactSum& other) {
  for (int i = 0; i < kDigits; i++) digits_[i] += other.digits_[i];
  not_finite_ += other.not_finite_;
  carry();
}

void ExactSum::carry() {
  for (int i = 0; i + 1 < kDigits; i++) {
    digits_[i + 1] += digits_[i] >> 32;
    digits_[i] &= kDigitMask;
  }
  uncarried_ = 0;
}

double ExactSum::value() const {
  if (not_finite_ != 0) return not_finite_;
  ExactSum magnitude = *this;
  magnitude.carry();
  const bool negative = magnitude.digits_.back() < 0;
  if (negative) {
    for (int64_t& digit : magnitude.digits_) digit = -digit;
    magnitude.carry();
  }
  int top = kDigits - 1;
  while (top > 3 && magnitude.digits_[top] == 0) top--;
  __extension__ unsigned __int128 leading = 0;
  for (int i = top; i > top - 4; i--) leading = leading << 32 | magnitude.digits_[i];
  const double total = std::ldexp(static_cast<double>(leading), 32 * (top - 3) - 1074);
  return negative ? -total : total;
}

}  // namespace rimppd
