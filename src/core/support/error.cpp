#include "core/support/error.h"

#include <array>
#include <charconv>
#include <cmath>

namespace rimppd {

std::string quoted_value(std::string_view value) {
  constexpr size_t kMostBytesShown = 120;
  if (value.size() <= kMostBytesShown) return '"' + std::string(value) + '"';
  // Only an ASCII byte is sure to end a character in every server encoding.
  size_t end = kMostBytesShown;
  while (end > 0 && static_cast<unsigned char>(value[end - 1]) >= 0x80) end--;
  return '"' + std::string(value.substr(0, end)) + "...\"";
}

std::string number_text(double value) {
  if (std::isnan(value)) return "NaN";
  if (std::isinf(value)) return value > 0 ? "Infinity" : "-Infinity";
  std::array<char, 32> text{};
  char* end = std::to_chars(text.begin(), text.end(), value, std::chars_format::general).ptr;
  return {text.data(), end};
}

}  // namespace rimppd
