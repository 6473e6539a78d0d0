// Tests and changes of ASCII characters. Unlike <cctype>, they do not depend on the locale.
#pragma once

#include <string_view>

namespace rimppd {

constexpr std::string_view kSpaces = " \t\n\r\v\f";

inline bool is_space(char c) { return kSpaces.find(c) != std::string_view::npos; }

inline char ascii_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }

inline std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

}  // namespace rimppd
