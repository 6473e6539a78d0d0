#pragma once

#include <span>

#include "core/exact/solvers.h"

// What the exact solvers share. They drop light states, and add up the unresolved mass: how much
// the dropped states could have changed the answer. One state's part of that is its stake.
namespace rimppd {

bool is_within(Interval bounds, double tolerance);

// How much unresolved mass one layer of states may add, so that the final interval is within the
// tolerance. `floor` is a lower bound on the answer, and `unresolved` the width so far.
double layer_allowance(double tolerance, double floor, double unresolved, int layers_left);

// A cutoff such that the stakes below it add up to at most `allowance`.
double stake_cutoff(std::span<const double> stakes, double allowance);

}  // namespace rimppd
