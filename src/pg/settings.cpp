#include "pg/settings.h"

#include <cfloat>
#include <climits>

#include "pg/postgres.h"

namespace rimppd::pg {
namespace {

constexpr Settings kDefaults;

struct {
  int solver = static_cast<int>(kDefaults.solver);
  double exact_tolerance = kDefaults.exact_tolerance;
  double sampling_error = kDefaults.sampling_error;
  int exact_budget_ms = kDefaults.exact_budget;
  int seed = 0;
  int memory_limit_kb = 256 * 1024;
  int proposals = kDefaults.proposals;
  bool compensation = kDefaults.compensation;
  int pruning = static_cast<int>(Pruning::kIntervals);
  bool group_requests = true;
  bool force_possible_worlds = false;
  int progress_interval_ms = 0;
  double solve_cost = 10;
} values;

// PostgreSQL requires a zeroed entry after the options of an enum setting.
const config_enum_entry* solver_options() {
  static std::array<config_enum_entry, kSolverCount + 1> options{};
  std::ranges::transform(solver_table(), options.begin(), [](const SolverEntry& entry) {
    return config_enum_entry{entry.name, static_cast<int>(entry.solver), false};
  });
  return options.data();
}

constexpr std::array<config_enum_entry, 5> kPrunings{{
    {"off", static_cast<int>(Pruning::kOff), false},
    {"intervals", static_cast<int>(Pruning::kIntervals), false},
    {"one_edge", static_cast<int>(Pruning::kOneEdge), false},
    {"two_edges", static_cast<int>(Pruning::kTwoEdges), false},
}};

void define(const char* name, const char* help, int* value, const config_enum_entry* options) {
  DefineCustomEnumVariable(name, help, nullptr, value, *value, options, PGC_USERSET, GUC_EXPLAIN,
                           nullptr, nullptr, nullptr);
}

void define(const char* name, const char* help, double* value, double least, double most) {
  DefineCustomRealVariable(name, help, nullptr, value, *value, least, most, PGC_USERSET,
                           GUC_EXPLAIN, nullptr, nullptr, nullptr);
}

void define(const char* name, const char* help, int* value, int least, int most, int unit = 0) {
  DefineCustomIntVariable(name, help, nullptr, value, *value, least, most, PGC_USERSET,
                          GUC_EXPLAIN | unit, nullptr, nullptr, nullptr);
}

void define(const char* name, const char* help, bool* value,
            GucBoolAssignHook on_change = nullptr) {
  DefineCustomBoolVariable(name, help, nullptr, value, *value, PGC_USERSET, GUC_EXPLAIN, nullptr,
                           on_change, nullptr);
}

// The planner chooses a value call's path, so cached plans must go when this setting changes.
void replan_for_path(bool is_forced, void* /*extra*/) {
  if (is_forced != values.force_possible_worlds) ResetPlanCache();
}

}  // namespace

void define_settings() {
  define("rimppd.solver", "The solver for preference queries.", &values.solver, solver_options());
  define("rimppd.exact_tolerance", "The relative width of a certified interval.",
         &values.exact_tolerance, 0, 1);
  define("rimppd.sampling_error", "The relative error that each estimated answer aims for.",
         &values.sampling_error, 1e-6, 1);
  define("rimppd.exact_budget", "How much work a statement may spend on certifying.",
         &values.exact_budget_ms, 0, kUnlimitedExactBudget, GUC_UNIT_MS);
  define("rimppd.seed", "The seed of estimates and of fits.", &values.seed, INT_MIN, INT_MAX);
  define("rimppd.memory_limit", "What a backend's solvers and their caches may hold.",
         &values.memory_limit_kb, 64, MAX_KILOBYTES, GUC_UNIT_KB);
  define("rimppd.proposals", "The proposals of mis_amp_lite, and the step of mis_amp_adaptive.",
         &values.proposals, 1, 10000);
  define("rimppd.compensation", "Whether MIS-AMP-lite compensates for what it prunes.",
         &values.compensation);
  define("rimppd.top_k_pruning", "How top-k queries avoid solving every session.", &values.pruning,
         kPrunings.data());
  define("rimppd.group_requests", "Whether equal requests are solved only once.",
         &values.group_requests);
  define("rimppd.force_possible_worlds",
         "Whether probability_of and expected_value always evaluate their argument world by world.",
         &values.force_possible_worlds, replan_for_path);
  define("rimppd.progress_interval", "How often a long query reports its progress; 0 for never.",
         &values.progress_interval_ms, 0, INT_MAX, GUC_UNIT_MS);
  define("rimppd.solve_cost", "The planner's cost of solving one request on a small model.",
         &values.solve_cost, 0, DBL_MAX);
  MarkGUCPrefixReserved("rimppd");
}

Settings solver_settings() {
  return {static_cast<Solver>(values.solver),
          values.exact_tolerance,
          values.sampling_error,
          static_cast<uint64_t>(values.seed),
          memory_limit() / 2,
          values.proposals,
          values.compensation,
          values.exact_budget_ms};
}

size_t memory_limit() { return static_cast<size_t>(values.memory_limit_kb) * 1024; }
size_t store_bytes() { return memory_limit() / 8; }
Pruning top_k_pruning() { return static_cast<Pruning>(values.pruning); }
bool groups_requests() { return values.group_requests; }
bool forces_possible_worlds() { return values.force_possible_worlds; }
int progress_interval_ms() { return values.progress_interval_ms; }
double solve_cost() { return values.solve_cost; }

}  // namespace rimppd::pg
