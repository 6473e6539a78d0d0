#include "core/dispatch/solve.h"

#include "core/dispatch/automatic.h"
#include "core/dispatch/by_components.h"
#include "core/enumeration/ranking_list.h"
#include "core/support/memory.h"

namespace rimppd {
namespace {

void check_applies(const SolverEntry& entry, const Request& request) {
  const Requirement* unmet = entry.unmet_requirement(request);
  if (unmet == nullptr) return;
  throw Error(Cause::kNotSupported,
              std::string("solver ") + entry.name + " applies only to " + unmet->description +
                  "; solver " + first_that_applies(entry.role, request).name + " applies here",
              "Solver auto applies to everything.");
}

bool holds_in_centre(const Request& request) {
  return holds(request.event, identity_ranking(request.model.size()));
}

}  // namespace

bool is_trivial(const Request& request) {
  return request.event.is_certain() || request.event.is_impossible() ||
         request.model.has_one_ranking();
}

Answer solve(const Request& request, const Settings& settings) {
  Effort effort;
  return solve(request, settings, effort);
}

Answer solve(const Request& request, const Settings& settings, Effort& effort) {
  const SolverEntry& entry = entry_of(settings.solver);
  const bool takes_composites =
      settings.solver == Solver::kAuto || settings.solver == Solver::kRejection;
  if (request.model.is_composite() && !takes_composites) {
    const auto answer = solve_by_components(
        request, settings,
        [&](const Request& plain, const Settings& own) { return solve(plain, own, effort); });
    if (answer) return *answer;
    throw Error(Cause::kNotSupported,
                std::string("solver ") + entry.name +
                    " cannot take a model that is given so large an observation",
                "Solver auto can estimate it.");
  }
  check_applies(entry, request);
  if (is_trivial(request)) {
    const double probability = holds_in_centre(request) ? 1 : 0;
    // An answer names the solver that found it, which is never `auto` or `exact`.
    const Solver usual =
        entry_of(Solver::kTopDown).applies(request) ? Solver::kTopDown : Solver::kGeneral;
    return certified({probability, probability},
                     entry.role == SolverRole::kChooses ? usual : entry.solver);
  }
  try {
    const MemoryCeiling ceiling(settings.memory_limit);
    return entry.run(request, settings, effort);
  } catch (const Error& error) {
    if (error.cause() != Cause::kMemoryLimit) throw;
    throw Error(
        Cause::kMemoryLimit,
        std::string("solver ") + entry.name + " needs more memory than rimppd.memory_limit allows",
        entry.solver == Solver::kAuto
            ? error.hint()
            : "Raise rimppd.memory_limit, or use solver auto, which can estimate.");
  }
}

std::optional<Answer> certify_within(const Request& request, const Settings& settings,
                                     Effort& effort) {
  if (is_trivial(request)) return solve(request, settings);
  const MemoryCeiling ceiling(settings.memory_limit);
  return try_certifying(request, settings, effort);
}

// Only the set of possible rankings matters here. So the model is replaced by one that allows the
// same rankings with even odds, under which the event is less likely to be rare. Three tests
// follow in turn: a few draws, a solver that prunes nothing, and a list of all the rankings.
bool is_possible(const Request& request, const Settings& settings) {
  constexpr int kDraws = 4;
  constexpr double kBudget = 3e7;
  if (is_trivial(request)) return holds_in_centre(request);
  const Request even = trimmed({request.model.with_uniform_choices(), request.event});
  Random random(0);
  for (int i = 0; i < kDraws && even.model.inserts_items(); i++) {
    if (holds(even.event, places_in(even.model.draw(random)))) return true;
  }
  Effort effort(kBudget);
  Settings unpruned = settings;
  unpruned.exact_tolerance = 0;
  const std::optional<Answer> answer = certify_within(even, unpruned, effort);
  if (answer) return answer->high > 0;
  const std::optional<RankingList> list = list_rankings(request.model, kMostWorldsAlwaysListed);
  for (uint32_t i = 0; list && i < list->count(); i++) {
    poll_for_cancel();
    if (holds(request.event, {list->places[i].begin(), list->places[i].end()})) return true;
  }
  return !list;
}

}  // namespace rimppd
