// The solvers that certify their answer, or throw when work or memory runs out. They take neither
// trivial requests nor ones that they do not apply to.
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

bool is_two_label(const Event& event);
bool is_bipartite(const Event& event);

}  // namespace rimppd
