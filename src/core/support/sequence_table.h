#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>

#include "core/support/hash.h"
#include "core/support/memory.h"

namespace rimppd {

// Interns sequences: it gives the distinct ones the ids 0, 1, 2, ... in order of arrival. They lie
// end to end in one array, and are found through a hash table with linear probing that is at most
// half full. Adding one invalidates the spans that were handed out before.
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
    if (slot.id_plus_one != 0) return {slot.id_plus_one - 1, false};
    append(key);
    slot = {hash, size()};
    return {size() - 1, true};
  }

  // Gives the sequence a new id without hashing it, even if it is already there. This is only for a
  // table that is read by id alone, and never through add() or find().
  uint32_t append(Key key) {
    values_.insert(values_.end(), key.begin(), key.end());
    ends_.push_back(values_.size());
    return size() - 1;
  }

  std::optional<uint32_t> find(Key key) const {
    if (ends_.empty()) return std::nullopt;
    const Slot& slot = slots_[probe(key, static_cast<uint32_t>(hash_sequence(key)))];
    return slot.id_plus_one != 0 ? std::optional(slot.id_plus_one - 1) : std::nullopt;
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

  // Keeps the memory for the next use. A hash table that was mostly empty starts small again, since
  // clearing takes time in proportion to its size.
  void clear() {
    if (slots_.size() > 8 * ends_.size() + kFirstSlots) slots_.resize(kFirstSlots);
    std::ranges::fill(slots_, Slot{});
    values_.clear();
    ends_.clear();
  }

 private:
  struct Slot {
    uint32_t hash = 0;
    uint32_t id_plus_one = 0;  // 0 in an empty slot
  };
  static constexpr size_t kFirstSlots = 64;

  // Returns the index of the slot that holds the key, or else of the empty slot where it belongs.
  size_t probe(Key key, uint32_t hash) const {
    const size_t mask = slots_.size() - 1;
    for (size_t at = hash & mask;; at = (at + 1) & mask) {
      const Slot& slot = slots_[at];
      if (slot.id_plus_one == 0) return at;
      if (slot.hash != hash) continue;
      const Key held = (*this)[slot.id_plus_one - 1];
      if (std::equal(held.begin(), held.end(), key.begin(), key.end())) return at;
    }
  }

  void grow() {
    Metered<Slot> larger(std::max(kFirstSlots, 2 * slots_.size()));
    const size_t mask = larger.size() - 1;
    for (const Slot& slot : slots_) {
      if (slot.id_plus_one == 0) continue;
      size_t at = slot.hash & mask;
      while (larger[at].id_plus_one != 0) at = (at + 1) & mask;
      larger[at] = slot;
    }
    slots_.swap(larger);
  }

  Metered<T> values_;
  Metered<size_t> ends_;  // for each id, where its sequence ends in values_
  Metered<Slot> slots_;
};

}  // namespace rimppd
