// The solvers that certify their answer. Each throws if it runs out of work or memory. The caller
// must check that the solver applies (see dispatch/solver_table.cpp), and that the event is neither
// certain nor impossible.
#pragma once

#include "core/request/answer.h"
#include "core/request/request.h"
#include "core/support/effort.h"

namespace rimppd {

Answer solve_top_down(const Request& request, const Settings& settings, Effort& effort);
Answer solve_dense(const Request& request, const Settings& settings, Effort& effort);
Answer solve_subsets(const Request& request, const Settings& settings, Effort& effort);
Answer solve_two_label(const Request& request, const Settings& settings, Effort& effort);
Answer solve_bipartite(const Request& request, const Settings& settings, Effort& effort);
Answer solve_general(const Request& request, const Settings& settings, Effort& effort);
Answer solve_top_matching(const Request& request, const Settings& settings, Effort& effort);

// Returns whether the event is a union of patterns with one edge each.
bool is_two_label(const Event& event);
// Returns whether all the event's patterns are bipartite and have no cuts.
bool is_bipartite(const Event& event);

}  // namespace rimppd
