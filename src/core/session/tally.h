#pragma once

#include <array>
#include <cstdint>

#include "core/request/answer.h"

namespace rimppd {

// What was solved, and how well. Plain data, so that processes can share it.
struct Tally {
  void count_request(Solver solver, size_t pattern_count);

  // For a number that the statement returns.
  void count_answer(double value, Interval interval, bool is_certified, double wanted_error);
  void count_answer(const Answer& answer, double wanted_error) {
    count_answer(answer.probability, {answer.low, answer.high}, answer.certified, wanted_error);
  }

  void add(const Tally& other);

  int64_t requests = 0;
  int64_t patterns = 0;
  std::array<int64_t, kSolverCount> by_solver{};

  int64_t estimates = 0;
  int64_t shortfalls = 0;     // estimates that missed the wanted error
  double largest_error = 0;   // relative, among answers other than 0
  double largest_unseen = 0;  // the furthest end among estimates of 0
};

}  // namespace rimppd
