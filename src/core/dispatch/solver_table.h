// The table of solvers: for each, its name in SQL, its function, and the requests that it takes.
#pragma once

#include <span>
#include <string_view>

#include "core/request/answer.h"
#include "core/request/request.h"
#include "core/support/effort.h"

namespace rimppd {

using SolverFunction = Answer (*)(const Request&, const Settings&, Effort&);

// `auto` and `exact` choose among the other solvers.
enum class SolverRole : uint8_t { kChooses, kCertifies, kEstimates };

// Something that a solver needs of a request, and how an error describes that.
struct Requirement {
  const char* description;
  bool (*is_met)(const Request&);
};

struct SolverEntry {
  // Returns the first requirement that the request fails, or null if the solver applies.
  const Requirement* unmet_requirement(const Request& request) const;
  bool applies(const Request& request) const { return unmet_requirement(request) == nullptr; }

  Solver solver;
  const char* name;
  SolverRole role;
  SolverFunction run;
  const Requirement* of_model = nullptr;  // null if any model will do
  const Requirement* of_event = nullptr;  // null if any event will do; else ranks are refused too
};

// Within a role, a narrower or cheaper solver comes before one that could stand in for it.
std::span<const SolverEntry, kSolverCount> solver_table();

const SolverEntry& entry_of(Solver solver);
Solver solver_named(std::string_view name);
inline const char* solver_name(Solver solver) { return entry_of(solver).name; }

// Returns whether the user has asked for a certified answer or an error.
inline bool must_certify(Solver solver) {
  return solver == Solver::kExact || entry_of(solver).role == SolverRole::kCertifies;
}

// Returns the first solver of that role that applies. Each role has one that applies to everything.
const SolverEntry& first_that_applies(SolverRole role, const Request& request);

}  // namespace rimppd
