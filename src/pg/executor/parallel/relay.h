// Divides a sequence of jobs among processes, and delivers the results in order to one of them, the
// *receiver*. The receiver therefore sees just what it would have computed alone.
//
// There is no queue of jobs. Every process walks through the same sequence by itself, and calls
// run_or_skip() for each job. A shared counter holds the number of the first unclaimed job. A
// process that arrives at that very job claims it, and perhaps the next few, by compare-and-swap.
// Any other process finds the counter ahead of it, and skips the job. So each job runs once.
//
// Results go into a ring buffer, at the job's number modulo its size. A process waits to write
// until the receiver has taken the slot's previous result. That cannot deadlock: the earliest
// missing result always has a free slot, and the receiver takes results whenever it waits.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <functional>

namespace rimppd::pg {

// Sleeps briefly while waiting for another process. It throws if the query is cancelled.
void pause_for_team();

// A result in shared memory. The writer sets `filled_for` after `value`, which publishes it.
template <class T>
struct SharedSlot {
  std::atomic<uint64_t> filled_for{0};  // the job's number plus 1
  T value{};
};

// The relay's state in shared memory.
template <class T, size_t kSlots>
struct RelayBoard {
  using Result = T;

  // Begins another sequence at a higher number. Only the receiver calls it, after finish().
  void restart(uint64_t first) { claimed = received = first; }

  std::atomic<uint64_t> claimed{0};   // the first job that no process has claimed
  std::atomic<uint64_t> received{0};  // the first job whose result the receiver has not taken
  std::array<SharedSlot<T>, kSlots> ring;
};

// One process's view of the relay.
template <class Board>
class Relay {
 public:
  using Result = typename Board::Result;
  using Receive = std::function<void(const Result&)>;

  // `first` is the number of the first job. `receive` is empty in every process but the receiver.
  Relay(Board& board, uint64_t first, Receive receive)
      : board_(board), first_(first), next_(first), receive_(std::move(receive)) {}

  template <class Job>
  void run_or_skip(Job job) {
    const uint64_t number = next_++;
    if (number >= claim_end_) {
      // Claims grow with the sequence, so that a few long jobs are spread evenly, and many short
      // ones seldom touch the counter. The rate and the cap are judgements.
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

  // In the receiver, waits for the results of all the jobs so far. Elsewhere it does nothing.
  void finish() {
    for (take_results(); receive_ && board_.received < next_; take_results()) pause_for_team();
  }

 private:
  // In the receiver, delivers the results that are ready, up to the first that is missing.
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
  uint64_t claim_end_ = 0;  // the end of this process's latest claim
  Receive receive_;
};

}  // namespace rimppd::pg
