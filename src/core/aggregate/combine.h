#pragma once

#include <array>
#include <cstdint>
#include <memory_resource>
#include <span>
#include <string>
#include <vector>

#include "core/support/exact_sum.h"

// Combines the probabilities of independent sessions into a probability or an average. The sums are
// exact, so no digit depends on the order in which the sessions arrive.
namespace rimppd {

// The probability that at least one session satisfies the query, which is 1 - product(1 - p). It is
// plain data, so it can be copied between processes.
class AnySession {
 public:
  void add(double probability);
  void add(const AnySession& other);
  double value() const;

 private:
  ExactSum log_of_none_;
  double largest_ = 0;
  int64_t count_ = 0;
};

// The expected average of a value x over the sessions that satisfy the query, given that at least
// one does. combine.cpp explains the method.
class SessionAverage {
 public:
  explicit SessionAverage(std::pmr::memory_resource* memory) : entries_(memory), series_(memory) {}

  void add(double probability, double value, int64_t sessions = 1);
  void add(const SessionAverage& other);

  bool is_defined() const { return totals_.count > 0; }
  double value();
  size_t bytes() const {
    return sizeof *this + entries_.capacity() * sizeof(Entry) + series_.size() * sizeof(PowerSums);
  }

  std::string to_bytes() const;
  void from_bytes(std::span<const char> bytes);

 private:
  static constexpr int kPowers = 32;

  // Some sessions with the same probability and the same value.
  struct Entry {
    double probability;
    double value;
    int64_t sessions;
  };
  struct PowerSums {
    ExactSum plain;            // of p^k
    ExactProductSum weighted;  // of x p^k
  };
  struct Totals {
    int64_t count = 0;   // of the entries that were added, folded or not
    int64_t likely = 0;  // of the sessions whose probability is above kLikely
  };

  void fold();

  Totals totals_;
  std::pmr::vector<Entry> entries_;
  std::pmr::vector<PowerSums> series_;  // empty, or one for each k from 1
};

}  // namespace rimppd
