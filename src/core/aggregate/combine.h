#pragma once

#include <array>
#include <cstdint>
#include <memory_resource>
#include <span>
#include <string>
#include <vector>

#include "core/support/exact_sum.h"

// Statistics of independent sessions. None depends on the order in which the sessions arrive.
namespace rimppd {

// The probability that at least one session satisfies the query. Plain data.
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

// The expected average of a value over the satisfying sessions, given that there is one:
//   the integral over s in [0, 1] of  prod(1 - p s) * sum(x p / (1 - p s)),  over P(any).
// Many sessions are folded into power sums, so the state stays small.
class SessionAverage {
 public:
  explicit SessionAverage(std::pmr::memory_resource* memory) : terms_(memory), series_(memory) {}

  void add(double probability, double value, int64_t sessions = 1);
  void add(const SessionAverage& other);

  bool is_defined() const { return totals_.count > 0; }
  double value();
  size_t bytes() const {
    return sizeof *this + terms_.capacity() * sizeof(Term) + series_.size() * sizeof(PowerSums);
  }

  std::string to_bytes() const;
  void from_bytes(std::span<const char> bytes);

 private:
  static constexpr int kPowers = 32;

  struct Term {
    double probability;
    double value;
    int64_t sessions;
  };
  struct PowerSums {
    ExactSum plain;            // of p^k
    ExactProductSum weighted;  // of x p^k
  };
  struct Totals {
    int64_t count = 0;   // of terms
    int64_t likely = 0;  // sessions whose series would converge slowly by themselves
  };

  void fold();

  Totals totals_;
  std::pmr::vector<Term> terms_;
  std::pmr::vector<PowerSums> series_;  // empty, or one for each k from 1
};

}  // namespace rimppd
