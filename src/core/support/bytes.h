// Writes and reads the pieces of a stored value, in the server's byte order and unaligned.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <utility>

#include "core/support/error.h"

namespace rimppd {

template <class T>
void append_bytes(std::string& bytes, const T& value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

// Appends a text that ByteReader::text() reads back.
inline void append_text(std::string& bytes, std::string_view text) {
  append_bytes(bytes, static_cast<uint32_t>(text.size()));
  bytes += text;
}

// Reads from the front. It trusts no length, and reports what does not fit as corrupt data.
class ByteReader {
 public:
  // `what` names the value in an error.
  ByteReader(std::string_view bytes, const char* what) : rest_(bytes), what_(what) {}

  std::string_view bytes(size_t count) {
    require(count <= rest_.size());
    return std::exchange(rest_, rest_.substr(count)).substr(0, count);
  }

  template <class T>
  T value() {
    T read;
    std::memcpy(&read, bytes(sizeof read).data(), sizeof read);
    return read;
  }

  std::string_view text() { return bytes(value<uint32_t>()); }
  std::string_view rest() const { return rest_; }

  void require(bool is_sound) const {
    if (!is_sound) throw_corrupt();
  }
  [[noreturn]] void throw_corrupt() const {
    throw Error(Cause::kCorruptData, std::string("a stored ") + what_ + " is corrupt");
  }

 private:
  std::string_view rest_;
  const char* what_;
};

}  // namespace rimppd
