// Enforces rimppd.memory_limit. Containers that can grow large are Metered: their allocator adds
// their bytes to one count for the process, and throws if that would pass the current ceiling.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <memory>
#include <vector>

#include "core/support/error.h"

namespace rimppd {

[[noreturn]] inline void throw_memory_limit(const std::string& who) {
  throw Error(Cause::kMemoryLimit, who + " needs more memory than rimppd.memory_limit allows",
              "Raise rimppd.memory_limit.");
}

// While a ceiling exists, the metered containers may grow by `bytes` in all. Ceilings nest, and an
// inner one never allows more than the outer one does.
class MemoryCeiling {
 public:
  explicit MemoryCeiling(size_t bytes) : outer_(ceiling_) {
    ceiling_ = std::min(ceiling_, used_ + bytes);
  }
  ~MemoryCeiling() { ceiling_ = outer_; }
  MemoryCeiling(const MemoryCeiling&) = delete;
  MemoryCeiling& operator=(const MemoryCeiling&) = delete;

  static void charge(size_t bytes) {
    if (bytes > ceiling_ - used_) throw_memory_limit("the computation");
    used_ += bytes;
    peak_ = std::max(peak_, used_);
  }
  static void refund(size_t bytes) { used_ -= bytes; }

  static size_t used() { return used_; }

  // Returns the most bytes that were in use at once since the last call.
  static size_t take_peak() { return std::exchange(peak_, used_); }

 private:
  static inline size_t used_ = 0;
  static inline size_t peak_ = 0;
  static inline size_t ceiling_ = std::numeric_limits<size_t>::max();
  size_t outer_;  // the ceiling to restore
};

template <class T>
struct MeteredAllocator {
  using value_type = T;

  MeteredAllocator() = default;
  template <class U>
  explicit MeteredAllocator(const MeteredAllocator<U>& /*other*/) {}

  T* allocate(size_t count) {
    MemoryCeiling::charge(count * sizeof(T));
    try {
      return std::allocator<T>().allocate(count);
    } catch (...) {
      MemoryCeiling::refund(count * sizeof(T));
      throw;
    }
  }
  void deallocate(T* block, size_t count) {
    MemoryCeiling::refund(count * sizeof(T));
    std::allocator<T>().deallocate(block, count);
  }
  bool operator==(const MeteredAllocator&) const = default;
};

// Use this for any vector that can become much larger than the input.
template <class T>
using Metered = std::vector<T, MeteredAllocator<T>>;

}  // namespace rimppd
