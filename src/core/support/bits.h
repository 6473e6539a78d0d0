// Sets of small numbers, as bits in 64-bit words.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

namespace rimppd {

using BitSet = std::span<const uint64_t>;

// There is always room for bit `count` too, so count_bits_below(set, count) stays within the set.
constexpr size_t words_for_bits(size_t count) { return count / 64 + 1; }
constexpr uint64_t bit_in_word(size_t bit) { return uint64_t{1} << bit % 64; }

inline bool has_bit(BitSet set, size_t bit) { return (set[bit / 64] & bit_in_word(bit)) != 0; }
inline void set_bit(std::span<uint64_t> set, size_t bit) { set[bit / 64] |= bit_in_word(bit); }
inline void clear_bit(std::span<uint64_t> set, size_t bit) { set[bit / 64] &= ~bit_in_word(bit); }

inline int count_bits_below(BitSet set, size_t bit) {
  int count = std::popcount(set[bit / 64] & (bit_in_word(bit) - 1));
  for (size_t w = 0; w < bit / 64; w++) count += std::popcount(set[w]);
  return count;
}

// Calls visit(index) for each bit that is set in one word, lowest first.
template <class Visit>
void for_each_bit(uint64_t word, Visit visit) {
  for (; word != 0; word &= word - 1) visit(std::countr_zero(word));
}

}  // namespace rimppd
