#pragma once

#include <algorithm>
#include <deque>
#include <string>

namespace rimppd {

// Keeps the last few values that were made from long byte strings, such as stored models. It
// compares a key with each kept one, since that is several times as fast as hashing it. The newest
// value is kept whatever its size.
template <class Value>
class RecentCache {
 public:
  // Returns null if the key is not kept. A result lasts until the next add().
  const Value* find(std::string_view key) const {
    const auto found = std::ranges::find(entries_, key, &Entry::key);
    return found != entries_.end() ? &found->value : nullptr;
  }

  const Value& add(std::string_view key, Value value, size_t value_bytes) {
    while (entries_.size() >= kMostEntries || bytes_ > kMostBytes) {
      bytes_ -= entries_.back().bytes;
      entries_.pop_back();
    }
    entries_.push_front({std::string(key), std::move(value), key.size() + value_bytes});
    bytes_ += entries_.front().bytes;
    return entries_.front().value;
  }

 private:
  // These are judgements: enough for a join with one model for each of a few segments of people.
  static constexpr size_t kMostEntries = 16;
  static constexpr size_t kMostBytes = size_t{16} << 20;

  struct Entry {
    std::string key;
    Value value;
    size_t bytes;
  };

  std::deque<Entry> entries_;
  size_t bytes_ = 0;
};

}  // namespace rimppd
