// Passes the results of a sequence of jobs from the processes of a team to one of them, in order.
// Each process meets all the jobs in turn, and does those that it is the first to reach.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <functional>

namespace rimppd::pg {

// Waits a moment for another process.
void pause_for_team();

// These live in shared memory.
template <class T>
struct SharedSlot {
  std::atomic<uint64_t> filled_for{0};  // a job's number, plus 1
  T value{};
};

template <class T, size_t kSlots>
struct RelayBoard {
  using Result = T;

  // The receiver may begin another sequence, at a higher number, once it has finished one.
  void restart(uint64_t first) { claimed = received = first; }

  std::atomic<uint64_t> claimed{0};
  std::atomic<uint64_t> received{0};
  std::array<SharedSlot<T>, kSlots> ring;
};

template <class Board>
class Relay {
 public:
  using Result = typename Board::Result;
  using Receive = std::function<void(const Result&)>;

  // Only the receiver has a `receive`.
  Relay(Board& board, uint64_t first, Receive receive)
      : board_(board), first_(first), next_(first), receive_(std::move(receive)) {}

  template <class Job>
  void meet(Job job) {
    const uint64_t number = next_++;
    if (number >= claim_end_) {
      // Claims grow with the sequence, so that few long jobs balance and many short ones cost
      // little.
      const uint64_t end = number + std::clamp<uint64_t>((number - first_) / 256, 1, 32);
      uint64_t unclaimed = number;
      if (!board_.claimed.compare_exchange_strong(unclaimed, end)) return;
      claim_end_ = end;
    }
    const Result result = job();
    for (take_results(); number >= board_.received + board_.ring.size(); take_results())
      pause_for_team();
    auto& slot = board_.ring[number % board_.ring.size()];
    slot.value = result;
    slot.filled_for = number + 1;
  }

  // The receiver waits for the results of all the jobs that it has met.
  void finish() {
    for (take_results(); receive_ && board_.received < next_; take_results()) pause_for_team();
  }

 private:
  void take_results() {
    for (uint64_t number = board_.received; receive_; board_.received = ++number) {
      const auto& slot = board_.ring[number % board_.ring.size()];
      if (slot.filled_for != number + 1) return;
      receive_(slot.value);
    }
  }

  Board& board_;
  uint64_t first_;
  uint64_t next_;
  uint64_t claim_end_ = 0;
  Receive receive_;
};

}  // namespace rimppd::pg
