#include "core/dispatch/solver_table.h"

#include <algorithm>
#include <array>

#include "core/amp/solvers.h"
#include "core/dispatch/automatic.h"
#include "core/exact/dense.h"
#include "core/exact/solvers.h"
#include "core/monte_carlo/solvers.h"
#include "core/pattern/partial_order.h"
#include "core/support/assert.h"

namespace rimppd {
namespace {

constexpr Requirement kMallowsModel{"Mallows models",
                                    [](const Request& request) { return request.model.has_phi(); }};
constexpr Requirement kInsertionModel{
    "Mallows and repeated insertion models",
    [](const Request& request) { return request.model.inserts_items(); }};
constexpr Requirement kSingleEdges{"unions of patterns with one edge", [](const Request& request) {
                                     return is_two_label(request.event);
                                   }};
constexpr Requirement kTwoLevels{
    "patterns in which no label has both a parent and a child",
    [](const Request& request) { return is_bipartite(request.event); }};
constexpr Requirement kShortStretch{
    "patterns that span at most 24 items",
    [](const Request& request) { return request.model.size() <= Dense::kMostItems; }};
constexpr Requirement kUnion{"unions of patterns, without negation",
                             [](const Request& request) { return request.event.is_union(); }};
constexpr Requirement kSomeMatch{"events that require some pattern to match",
                                 [](const Request& request) { return can_guide(request.event); }};
constexpr Requirement kOrder{
    "sub-rankings and negated unions of single edges",
    [](const Request& request) { return is_partial_order(request.event); }};
constexpr Requirement kNoRanks{"conditions without rank_of",
                               [](const Request& request) { return !request.event.has_cuts(); }};

using enum SolverRole;

constexpr auto kTable = std::to_array<SolverEntry>({
    {Solver::kAuto, "auto", kChooses, solve_auto},
    {Solver::kExact, "exact", kChooses, solve_exact},
    {Solver::kTopDown, "top_down", kCertifies, solve_top_down, &kMallowsModel},
    {Solver::kDense, "dense", kCertifies, solve_dense, &kMallowsModel, &kShortStretch},
    {Solver::kTwoLabel, "two_label", kCertifies, solve_two_label, &kInsertionModel, &kSingleEdges},
    {Solver::kBipartite, "bipartite", kCertifies, solve_bipartite, &kInsertionModel, &kTwoLevels},
    {Solver::kGeneral, "general", kCertifies, solve_general, &kInsertionModel},
    {Solver::kSubsets, "subsets", kCertifies, solve_subsets},
    {Solver::kGuided, "guided", kEstimates, solve_guided, &kMallowsModel, &kSomeMatch},
    {Solver::kPartialOrder, "partial_order", kEstimates, solve_partial_order, &kInsertionModel,
     &kOrder},
    {Solver::kRejection, "rejection", kEstimates, solve_rejection},
    {Solver::kIsAmp, "is_amp", kEstimates, solve_amp, &kMallowsModel, &kUnion},
    {Solver::kMisAmp, "mis_amp", kEstimates, solve_amp, &kMallowsModel, &kUnion},
    {Solver::kMisAmpLite, "mis_amp_lite", kEstimates, solve_amp, &kMallowsModel, &kUnion},
    {Solver::kMisAmpAdaptive, "mis_amp_adaptive", kEstimates, solve_amp, &kMallowsModel, &kUnion},
});

}  // namespace

const Requirement* SolverEntry::unmet_requirement(const Request& request) const {
  for (const Requirement* requirement : {of_model, of_event ? &kNoRanks : nullptr, of_event}) {
    if (requirement != nullptr && !requirement->is_met(request)) return requirement;
  }
  return nullptr;
}

std::span<const SolverEntry, kSolverCount> solver_table() { return kTable; }

const SolverEntry& entry_of(Solver solver) {
  const auto* entry = std::ranges::find(kTable, solver, &SolverEntry::solver);
  RIMPPD_ASSERT(entry != kTable.end());
  return *entry;
}

Solver solver_named(std::string_view name) {
  std::string known;
  for (const SolverEntry& entry : kTable) {
    if (name == entry.name) return entry.solver;
    known += std::string(known.empty() ? "" : ", ") + entry.name;
  }
  throw Error(Cause::kInvalidValue, "there is no solver " + quoted_value(name),
              "The solvers are " + known + ".");
}

const SolverEntry& first_that_applies(SolverRole role, const Request& request) {
  const auto* found = std::ranges::find_if(kTable, [&](const SolverEntry& entry) {
    return entry.role == role && entry.applies(request);
  });
  RIMPPD_ASSERT(found != kTable.end());
  return *found;
}

}  // namespace rimppd
