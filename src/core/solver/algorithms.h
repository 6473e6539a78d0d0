#pragma once

#include "core/solver/solver.h"
#include "core/support/effort.h"

// The solvers behind solve(), which checks that they apply and answers trivial requests itself.
namespace rimppd {

Answer solve_auto(const Request& request, const Settings& settings);
Answer solve_exact(const Request& request, const Settings& settings);

// These certify their answer, or throw when work or memory runs out.
Answer solve_top_down(const Request& request, const Settings& settings, Effort& effort);
Answer solve_two_label(const Request& request, const Settings& settings, Effort& effort);
Answer solve_bipartite(const Request& request, const Settings& settings, Effort& effort);
Answer solve_general(const Request& request, const Settings& settings, Effort& effort);
Answer solve_top_matching(const Request& request, const Settings& settings, Effort& effort);

// These estimate. When work runs out they return what they have.
Answer solve_rejection(const Request& request, const Settings& settings);
Answer solve_guided(const Request& request, const Settings& settings,
                    double work_limit = Effort::kUnlimited);
Answer solve_amp(const Request& request, const Settings& settings);

bool is_two_label(const Event& event);
bool is_bipartite(const Event& event);
bool can_guide(const Event& event);

}  // namespace rimppd
