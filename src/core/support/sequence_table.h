#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>

#include "core/support/hash.h"
#include "core/support/memory.h"

namespace rimppd {

// Numbers distinct sequences 0, 1, 2, ... in order of arrival. The sequences lie packed in one
// array, under a flat hash table. Adding one invalidates the spans handed out before.
template <class T>
class SequenceTable {
 public:
  using Key = std::span<const T>;
  struct Entry {
    uint32_t id;
    bool is_new;
  };

  Entry add(Key key) {
    if (2 * ends_.size() >= slots_.size()) grow();
    const auto hash = static_cast<uint32_t>(hash_sequence(key));
    Slot& slot = slots_[probe(key, hash)];
    if (slot.number != 0) return {slot.number - 1, false};
    append(key);
    slot = {hash, size()};
    return {size() - 1, true};
  }

  // For a table that is only ever read by number: it takes any sequence for a new one.
  uint32_t append(Key key) {
    values_.insert(values_.end(), key.begin(), key.end());
    ends_.push_back(values_.size());
    return size() - 1;
  }

  std::optional<uint32_t> find(Key key) const {
    if (ends_.empty()) return std::nullopt;
    const Slot& slot = slots_[probe(key, static_cast<uint32_t>(hash_sequence(key)))];
    return slot.number != 0 ? std::optional(slot.number - 1) : std::nullopt;
  }

  Key operator[](uint32_t id) const {
    const size_t begin = id == 0 ? 0 : ends_[id - 1];
    return {values_.data() + begin, ends_[id] - begin};
  }

  uint32_t size() const { return static_cast<uint32_t>(ends_.size()); }

  size_t bytes() const {
    return values_.capacity() * sizeof(T) + ends_.capacity() * sizeof(size_t) +
           slots_.capacity() * sizeof(Slot);
  }

  // Keeps the memory for the next use.
  void clear() {
    if (slots_.size() > 8 * ends_.size() + kFirstSlots) slots_.resize(kFirstSlots);
    std::ranges::fill(slots_, Slot{});
    values_.clear();
    ends_.clear();
  }

 private:
  struct Slot {
    uint32_t hash = 0;
    uint32_t number = 0;  // the id plus one; 0 in an empty slot
  };
  static constexpr size_t kFirstSlots = 64;

  size_t probe(Key key, uint32_t hash) const {
    const size_t mask = slots_.size() - 1;
    for (size_t at = hash & mask;; at = (at + 1) & mask) {
      const Slot& slot = slots_[at];
      if (slot.number == 0) return at;
      if (slot.hash != hash) continue;
      const Key held = (*this)[slot.number - 1];
      if (std::equal(held.begin(), held.end(), key.begin(), key.end())) return at;
    }
  }

  void grow() {
    Metered<Slot> larger(std::max(kFirstSlots, 2 * slots_.size()));
    const size_t mask = larger.size() - 1;
    for (const Slot& slot : slots_) {
      if (slot.number == 0) continue;
      size_t at = slot.hash & mask;
      while (larger[at].number != 0) at = (at + 1) & mask;
      larger[at] = slot;
    }
    slots_.swap(larger);
  }

  Metered<T> values_;
  Metered<size_t> ends_;
  Metered<Slot> slots_;
};

}  // namespace rimppd
