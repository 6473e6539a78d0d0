// A fast hash that is not cryptographic. Random streams are seeded from it, so a change here
// changes every estimate.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>

namespace rimppd {

// Combines two words by a 128-bit multiplication, whose halves are then folded together.
inline uint64_t hash_mix(uint64_t a, uint64_t b) {
  __extension__ using Wide = unsigned __int128;
  const Wide product = Wide{a ^ b ^ 0x2d358dccaa6c78a5} * 0x9e3779b97f4a7c15;
  return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
}

// Hashes the bytes of the values, eight at a time.
template <class T>
uint64_t hash_sequence(std::span<const T> values, uint64_t seed = 0) {
  const auto* bytes = reinterpret_cast<const unsigned char*>(values.data());
  size_t left = values.size_bytes();
  uint64_t hash = left * 0x9e3779b97f4a7c15 + seed;
  uint64_t word = 0;
  for (; left >= sizeof word; left -= sizeof word, bytes += sizeof word) {
    std::memcpy(&word, bytes, sizeof word);
    hash = hash_mix(hash, word);
  }
  for (word = 0; left > 0; left--) word = word << 8 | bytes[left - 1];
  return hash_mix(hash, word);
}

}  // namespace rimppd
