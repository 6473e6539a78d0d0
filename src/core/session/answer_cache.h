#pragma once

#include <array>
#include <cstdint>

#include "core/dispatch/solve.h"
#include "core/support/sequence_table.h"

namespace rimppd {

// What was solved, and how well. Plain data, so that processes can share it.
struct Tally {
  void count(const Answer& answer, double wanted_error);
  void add(const Tally& other);

  int64_t requests = 0;
  int64_t patterns = 0;
  int64_t estimates = 0;
  int64_t shortfalls = 0;  // estimates that missed the wanted error
  std::array<int64_t, kSolverCount> by_solver{};
  double largest_error = 0;   // relative, among answers above 0
  double largest_unseen = 0;  // the highest upper end among estimates of 0
};

// Solves each distinct request once.
class AnswerCache {
 public:
  AnswerCache(const Settings& settings, size_t cache_bytes)
      : settings_(settings), cache_bytes_(cache_bytes) {}

  Answer answer(const Request& request);

  const Settings& settings() const { return settings_; }

  // What was solved since the last call.
  Tally take_tally() { return std::exchange(tally_, {}); }
  const Tally& tally() const { return tally_; }

 private:
  Settings settings_;
  size_t cache_bytes_;
  SequenceTable<uint16_t> keys_;
  std::vector<Answer> answers_;
  Tally tally_;
};

}  // namespace rimppd
