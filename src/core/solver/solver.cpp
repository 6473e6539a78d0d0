#include "core/solver/solver.h"

#include <limits>
#include <numeric>

#include "core/solver/algorithms.h"
#include "core/solver/certify.h"
#include "core/support/memory.h"

namespace rimppd {
namespace {

[[noreturn]] void refuse(Solver solver, const std::string& needs, const std::string& instead) {
  throw Error(Cause::kNotSupported,
              std::string("solver ") + solver_name(solver) + " applies only to " + needs +
                  "; solver " + instead + " applies here",
              "Solver auto applies to everything.");
}

void check_applies(Solver solver, const Request& request) {
  const Event& event = request.event;
  const std::string any_pattern = request.model.is_mallows() ? "top_down" : "general";
  switch (solver) {
    case Solver::kTwoLabel:
      if (is_two_label(event)) return;
      refuse(solver, "unions of patterns with one edge",
             is_bipartite(event) ? "bipartite" : any_pattern);
    case Solver::kBipartite:
      if (is_bipartite(event)) return;
      refuse(solver, "patterns in which no label has both a parent and a child", any_pattern);
    case Solver::kTopDown:
      if (request.model.is_mallows()) return;
      refuse(solver, "Mallows models", "general");
    case Solver::kGuided:
    case Solver::kIsAmp:
    case Solver::kMisAmp:
    case Solver::kMisAmpLite:
    case Solver::kMisAmpAdaptive:
      if (!request.model.is_mallows()) refuse(solver, "Mallows models", "rejection");
      if (solver == Solver::kGuided ? can_guide(event) : event.is_union()) return;
      refuse(solver, "unions of patterns, without negation", "rejection");
    default:
      return;
  }
}

Answer run(const Request& request, const Settings& settings) {
  Effort effort;
  switch (settings.solver) {
    case Solver::kAuto:
      return solve_auto(request, settings);
    case Solver::kExact:
      return solve_exact(request, settings);
    case Solver::kTopDown:
      return solve_top_down(request, settings, effort);
    case Solver::kTwoLabel:
      return solve_two_label(request, settings, effort);
    case Solver::kBipartite:
      return solve_bipartite(request, settings, effort);
    case Solver::kGeneral:
      return solve_general(request, settings, effort);
    case Solver::kRejection:
      return solve_rejection(request, settings);
    case Solver::kGuided:
      return solve_guided(request, settings);
    default:
      return solve_amp(request, settings);
  }
}

}  // namespace

Solver solver_named(std::string_view name) {
  std::string known;
  for (size_t i = 0; i < kSolverNames.size(); i++) {
    if (name == kSolverNames[i]) return static_cast<Solver>(i);
    known += std::string(i == 0 ? "" : ", ") + kSolverNames[i];
  }
  throw Error(Cause::kInvalidValue, "there is no solver " + quoted_value(name),
              "The solvers are " + known + ".");
}

double Answer::relative_error() const {
  if (probability > 0) return std::max(high - probability, probability - low) / probability;
  return certified ? 0 : std::numeric_limits<double>::infinity();
}

Answer solve(const Request& request, const Settings& settings) {
  check_applies(settings.solver, request);
  const Distribution& model = request.model;
  if (request.event.is_certain() || request.event.is_impossible() ||
      (model.is_mallows() && model.phi == 0)) {
    Ranking centre(model.size);
    std::iota(centre.begin(), centre.end(), 0);
    const double probability = holds(request.event, centre) ? 1 : 0;
    const Solver usual = model.is_mallows() ? Solver::kTopDown : Solver::kGeneral;
    return certified({probability, probability},
                     settings.solver <= Solver::kExact ? usual : settings.solver);
  }
  try {
    const MemoryCeiling ceiling(settings.memory_limit);
    return run(request, settings);
  } catch (const Error& error) {
    if (error.cause() != Cause::kMemoryLimit) throw;
    throw Error(Cause::kMemoryLimit,
                std::string("solver ") + solver_name(settings.solver) +
                    " needs more memory than rimppd.memory_limit allows",
                settings.solver == Solver::kAuto
                    ? error.hint()
                    : "Raise rimppd.memory_limit, or use solver auto, which can estimate.");
  }
}

}  // namespace rimppd
