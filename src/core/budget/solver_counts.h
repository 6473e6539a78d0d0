#pragma once

#include <array>
#include <cstdint>

#include "core/request/answer.h"

namespace rimppd {

// Whether Settings::sampling_error bounds a number's relative or its absolute error. Tables of
// probabilities use the absolute one.
enum class ErrorScale : uint8_t { kRelative, kAbsolute };

// What a statement has solved, for EXPLAIN, and how large its errors were, for its NOTICE. It is
// plain data, so it can be copied between processes.
struct SolverCounts {
  void count_request(Solver solver, size_t pattern_count);

  // Counts a number that the statement returns.
  void count_answer(const Estimate& answer, double wanted_error,
                    ErrorScale scale = ErrorScale::kRelative);

  void add(const SolverCounts& other);

  int64_t requests = 0;
  int64_t patterns = 0;
  std::array<int64_t, kSolverCount> by_solver{};

  int64_t estimates = 0;
  int64_t absolute_estimates = 0;  // those among them on the absolute scale
  int64_t shortfalls = 0;          // those that missed the wanted error
  // The largest relative error of any answer but 0, even a certified one.
  double largest_error = 0;
  // The largest value that an answer may truly have, among those that were estimated as 0.
  double largest_unseen = 0;
  double largest_absolute_error = 0;
};

}  // namespace rimppd
