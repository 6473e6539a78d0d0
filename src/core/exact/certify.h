// Decides which states a dynamic programme may drop while it still certifies its answer.
//
// A pruning solver goes through layers of states, and keeps two sums. The "satisfied" mass is the
// probability that is known to satisfy the event. The "unresolved" mass bounds what the dropped
// states could add to that. So the answer is certain to lie in [satisfied, satisfied + unresolved],
// whichever states are dropped.
//
// A state's "drop error" is what dropping it adds to the unresolved mass: its probability, times
// the width of the solver's bounds on the event given that state. Each layer gets an allowance for
// such errors, and drops the states with the smallest ones. The allowances keep the unresolved mass
// below the tolerance times a lower bound on the answer, so the final interval is narrow enough.
#pragma once

#include <span>

#include "core/request/answer.h"

namespace rimppd {

// Returns whether the bounds' relative width is at most `tolerance`, or their width underflows.
bool is_within(Interval bounds, double tolerance);

// Returns how much the next layer may add to the unresolved mass. `answer_low` is a lower bound on
// the answer, `unresolved` is the mass so far, and `layers_left` includes this layer.
double layer_allowance(double tolerance, double answer_low, double unresolved, int layers_left);

// Returns a cutoff such that the errors strictly below it add up to at most `allowance`.
double drop_cutoff(std::span<const double> drop_errors, double allowance);

}  // namespace rimppd
