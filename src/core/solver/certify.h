#pragma once

#include <span>

#include "core/solver/solver.h"

// What the exact solvers share: they drop light states and keep account of what those were worth.
namespace rimppd {

// Probabilities below this are known only to lie between 0 and it.
constexpr double kUnderflow = 1e-290;

Answer certified(Interval bounds, Solver solver);

bool is_within(Interval bounds, double tolerance);

// How much doubt one layer of states may add, so that the final interval is within the tolerance.
// `floor` is a lower bound on the answer, and `doubt` the width so far.
double layer_allowance(double tolerance, double floor, double doubt, int layers_left);

// A cutoff such that the doubts below it add up to at most `allowance`.
double doubt_cutoff(std::span<const double> doubts, double allowance);

}  // namespace rimppd
