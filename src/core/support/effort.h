#pragma once

#include <cstdint>
#include <limits>
#include <utility>

namespace rimppd {

// Long loops call this now and then. The server installs a function that throws if the statement
// has been cancelled.
inline void (*poll_for_cancel)() = [] {};

// Thrown when a computation has used up its allowance of work.
struct OutOfWork {};

// Counts work against a limit, and polls for cancellation on the way. A unit of work takes about a
// nanosecond, but it is never read from a clock, so that answers are reproducible.
class Effort {
 public:
  static constexpr double kUnlimited = std::numeric_limits<double>::infinity();

  explicit Effort(double limit = kUnlimited) : limit_(limit) {}

  // Throws OutOfWork once the limit is passed. It checks only when it polls, so a computation may
  // overrun by up to kPollInterval.
  void spend(uint64_t units) {
    spent_ += units;
    if (spent_ < next_poll_) return;
    next_poll_ = spent_ + kPollInterval;
    poll_for_cancel();
    if (spent() > limit_) throw OutOfWork{};
  }

  // Adds the work of a nested computation that had a limit of its own. It never throws.
  void charge(const Effort& nested) { spent_ += nested.spent_; }

  double spent() const { return static_cast<double>(spent_); }
  double left() const { return limit_ - spent(); }

 private:
  // A judgement: about 30 microseconds makes polling cheap, and cancellation still prompt.
  static constexpr uint64_t kPollInterval = 1 << 15;

  double limit_;
  uint64_t spent_ = 0;
  uint64_t next_poll_ = kPollInterval;
};

}  // namespace rimppd
