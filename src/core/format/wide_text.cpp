#include "core/format/wide_text.h"

#include <iconv.h>

#include <algorithm>
#include <cstdint>

#include "core/support/error.h"

namespace rimppd {
namespace {

// Returns iconv's name for the encoding, or null. A ballot file starts with ASCII, so if it has no
// byte-order mark, its first zero bytes tell the encoding.
const char* wide_encoding(std::string_view content) {
  using namespace std::string_view_literals;
  if (content.size() < 4) return nullptr;
  if (content.substr(2, 2) == "\0\0"sv) return "UTF-32LE";
  if (content.starts_with("\0\0"sv)) return "UTF-32BE";
  if (content.starts_with("\xff\xfe") || content[1] == '\0') return "UTF-16LE";
  if (content.starts_with("\xfe\xff") || content[0] == '\0') return "UTF-16BE";
  return nullptr;
}

}  // namespace

std::optional<std::string> wide_text_as_utf8(std::string_view content, const std::string& format) {
  const char* encoding = wide_encoding(content);
  if (encoding == nullptr) return std::nullopt;
  // Two bytes of UTF-16 become at most three of UTF-8, and four bytes at most four.
  std::string text(content.size() / 2 * 3 + 4, '\0');
  char* in = const_cast<char*>(content.data());
  char* out = text.data();
  size_t in_left = content.size();
  size_t out_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    throw Error(Cause::kNotSupported, std::string("this server cannot convert ") + encoding);
  }
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  if (in_left > 0) {
    throw Error(Cause::kInvalidFile, format + " line " +
                                         std::to_string(std::ranges::count(text, '\n') + 1) +
                                         ": the text is not valid " + encoding);
  }
  return text;
}

}  // namespace rimppd
