// The CustomScan callbacks that wrap a SessionScan: its life cycle, parallel query and EXPLAIN.
// They are in C style (see pg/boundary.h).
#include "pg/executor/scan_node.h"

#include "pg/executor/session_scan.h"
#include "pg/nodes.h"
#include "pg/privileges.h"
#include "pg/report.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

constexpr const char* kName = "Preference Sessions";

// The node's state in shared memory. The lock guards only the counts.
struct Shared {
  slock_t lock;
  ScanCounts counts;
  TeamBoard board;
};

struct ScanNode {
  CustomScanState base;
  ScanContext context;
  SessionScan* scan;  // null until the first row is asked for
  Shared* shared;     // null unless the scan is parallel
  ScanCounts counts;
};

ScanNode* self(CustomScanState* state) { return reinterpret_cast<ScanNode*>(state); }
PlanState* child_of(CustomScanState* state) { return as<PlanState>(linitial(state->custom_ps)); }

// Compiles those of the node's conditions that read only the `count` columns from `first` on.
// `first` counts from 0, and a varattno from 1.
ExprState* conditions_on(CustomScanState* state, int first, int count) {
  List* conditions = state->ss.ps.plan->qual;
  const auto reads_only_those = [&](Node* condition) {
    return std::ranges::all_of(each<Var>(pull_var_clause(condition, 0)), [&](const Var* var) {
      return var->varattno > first && var->varattno <= first + count;
    });
  };
  return ExecInitQual(take_if(conditions, reads_only_those), &state->ss.ps);
}

void prepare_context(CustomScanState* state, ScanContext& context) {
  const auto* plan = castNode(CustomScan, state->ss.ps.plan);
  const ScanSpec& spec = context.spec = unpack<ScanSpec>(plan->custom_private);
  context.node = state;
  context.scratch =
      AllocSetContextCreate(CurrentMemoryContext, "rimppd scratch", ALLOCSET_DEFAULT_SIZES);
  const size_t count = list_length(spec.statistics);
  context.statistics = {static_cast<StatisticSpec*>(palloc(count * sizeof(StatisticSpec))), count};
  std::ranges::transform(each<List>(spec.statistics), context.statistics.begin(),
                         unpack<StatisticSpec>);

  auto rest = each<ExprState>(ExecInitExprList(plan->custom_exprs, &state->ss.ps));
  const auto take = [&](int number) {
    return std::exchange(rest, rest.subspan(number)).first(number);
  };
  context.groundings = take(list_length(spec.layouts));
  context.ks = take(spec.k_count);
  context.constant_items = take(spec.constant_item_count);
  context.deferred = rest;
  context.on_session_keys = conditions_on(state, spec.first_session_key(), spec.session_key_count);
  context.on_grounded_keys =
      conditions_on(state, spec.first_grounded_key(), spec.grounded_key_count);
}

void begin(CustomScanState* state, EState* executor, int flags) {
  const auto* plan = castNode(CustomScan, state->ss.ps.plan);
  state->custom_ps = list_of(ExecInitNode(as<Plan>(linitial(plan->custom_plans)), executor,
                                          flags & ~(EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK)));
  ExecStoreAllNullTuple(state->ss.ss_ScanTupleSlot);
  ScanNode* node = self(state);
  prepare_context(state, node->context);
  check_privileges(node->context.spec.functions);
}

// A client can change a setting between Bind, which begins the plan, and Execute. Workers get the
// settings of Execute, and the processes must agree, so the scan is not made before the first row.
void make_scan(ScanNode* node) {
  node->context.settings = solver_settings();
  node->scan =
      guarded([&] { return make_owned<SessionScan>(node->context.query_memory(), node->context); });
}

// Moves the scan's recent counts to the totals for EXPLAIN, and to the statement's NOTICE.
void flush_counts(ScanNode* node) {
  if (node->scan == nullptr) return;
  ScanCounts counts = std::exchange(node->context.counts, {});
  // Every process runs the same groundings, so only the owner's are counted.
  if (!node->scan->is_owner()) counts.groundings = 0;
  report_estimates(counts.solver_counts);
  if (node->shared == nullptr) {
    node->counts.add(counts);
    return;
  }
  SpinLockAcquire(&node->shared->lock);
  node->shared->counts.add(counts);
  SpinLockRelease(&node->shared->lock);
}

TupleTableSlot* execute(CustomScanState* state) {
  ScanNode* node = self(state);
  PlanState* plan = &state->ss.ps;
  if (node->scan == nullptr) make_scan(node);
  for (;;) {
    ResetExprContext(plan->ps_ExprContext);
    if (!guarded([&] { return node->scan->next(); })) break;
    CHECK_FOR_INTERRUPTS();
    // A cursor may return this row and stop, so an estimate behind it is reported now.
    if (node->context.counts.solver_counts.estimates > 0) flush_counts(node);
    if (ExecQual(plan->qual, node->context.expression_context())) {
      return plan->ps_ProjInfo != nullptr ? ExecProject(plan->ps_ProjInfo)
                                          : state->ss.ss_ScanTupleSlot;
    }
    InstrCountFiltered1(plan, 1);
  }
  flush_counts(node);
  // A correlated scan may be run again on other models, so its warnings wait for end().
  if (bms_is_empty(plan->plan->extParam) || node->shared != nullptr) {
    guarded([&] { node->scan->warn_of_unknown_items(); });
  }
  return nullptr;
}

void end(CustomScanState* state) {
  if (SessionScan* scan = self(state)->scan) {
    guarded([&] {
      scan->warn_of_unknown_items();
      scan->restart();
    });
  }
  ExecEndNode(child_of(state));
}

void rescan(CustomScanState* state) {
  if (SessionScan* scan = self(state)->scan) guarded([&] { scan->restart(); });
  PlanState* child = child_of(state);
  if (state->ss.ps.chgParam != nullptr) UpdateChangedParamSet(child, state->ss.ps.chgParam);
  if (child->chgParam == nullptr) ExecReScan(child);
}

Size shared_size(CustomScanState* /*state*/, ParallelContext* /*context*/) {
  return sizeof(Shared);
}

void attach(CustomScanState* state, shm_toc* /*contents*/, void* memory) {
  self(state)->shared = static_cast<Shared*>(memory);
  self(state)->context.board = &self(state)->shared->board;
}

void reset_shared(CustomScanState* state, ParallelContext* /*context*/, void* memory) {
  new (&static_cast<Shared*>(memory)->board) TeamBoard;
  attach(state, nullptr, memory);
}

void create_shared(CustomScanState* state, ParallelContext* context, void* memory) {
  auto* shared = new (memory) Shared;
  SpinLockInit(&shared->lock);
  reset_shared(state, context, memory);
}

// The shared memory is about to be detached, so the leader copies the counts out of it.
void shut_down(CustomScanState* state) {
  ScanNode* node = self(state);
  flush_counts(node);
  if (node->shared == nullptr || IsParallelWorker()) return;
  SpinLockAcquire(&node->shared->lock);
  node->counts.add(std::exchange(node->shared->counts, {}));
  SpinLockRelease(&node->shared->lock);
  node->shared = nullptr;
  node->context.board = nullptr;
}

void explain_names(const char* label, List* names, ExplainState* output) {
  List* strings = NIL;
  for (Node* name : each(names)) strings = lappend(strings, strVal(name));
  if (strings != NIL) ExplainPropertyList(label, strings, output);
}

void explain_counts(const ScanCounts& counts, ExplainState* output) {
  const SolverCounts& solver_counts = counts.solver_counts;
  ExplainPropertyInteger("Sessions", nullptr, counts.sessions, output);
  ExplainPropertyInteger("Sessions Pruned", nullptr, counts.pruned, output);
  ExplainPropertyInteger("Groundings", nullptr, counts.groundings, output);
  ExplainPropertyInteger("Closed Forms", nullptr, counts.closed_forms, output);
  ExplainPropertyInteger("Distinct Requests", nullptr, solver_counts.requests, output);
  ExplainPropertyInteger("Patterns", nullptr, solver_counts.patterns, output);
  List* solvers = NIL;
  for (const SolverEntry& entry : solver_table()) {
    const int64_t count = solver_counts.by_solver[static_cast<size_t>(entry.solver)];
    if (count > 0) solvers = lappend(solvers, makeString(psprintf("%s=%ld", entry.name, count)));
  }
  explain_names("Solvers", solvers, output);
  ExplainPropertyText("Largest Relative Error", psprintf("%.2g", solver_counts.largest_error),
                      output);
}

bool is_one_pattern(const List* packed) {
  const auto layout = unpack<ClauseLayout>(packed);
  const auto is_negated = [](const List* atom) { return unpack<PackedAtom>(atom).negated; };
  return layout.existing == NIL && layout.missing == NIL &&
         std::ranges::none_of(each<List>(layout.atoms), is_negated);
}

// Returns whether a session's joined row has at most one pattern for each measure.
bool is_itemwise(const ScanSpec& spec) {
  return spec.grounded_columns == NIL &&
         list_length(list_concat_unique_int(NIL, spec.measures)) == list_length(spec.measures) &&
         std::ranges::all_of(each<List>(spec.layouts), is_one_pattern);
}

void explain(CustomScanState* state, List* /*ancestors*/, ExplainState* output) {
  const ScanSpec& spec = self(state)->context.spec;
  ExplainPropertyBool("Itemwise", is_itemwise(spec), output);
  explain_names("Grounded On", spec.grounded_columns, output);
  explain_names("Grounded Per", spec.link_names, output);
  if (spec.top_k_mode != TopKMode::kNone) {
    ExplainPropertyText("Top-k", spec.ranks_groups() ? "groups" : "sessions", output);
  }
  // Only the main plan is shut down before EXPLAIN, so a subplan's counts may still be shared.
  ScanCounts counts = self(state)->counts;
  if (self(state)->shared != nullptr) counts.add(self(state)->shared->counts);
  if (output->analyze) explain_counts(counts, output);
}

// The two null callbacks are those for marking and restoring a row, which the scan cannot do.
const CustomExecMethods kExecMethods{kName,   begin,     execute,     end,           rescan,
                                     nullptr, nullptr,   shared_size, create_shared, reset_shared,
                                     attach,  shut_down, explain};

Node* create_state(CustomScan* /*plan*/) {
  auto* node = allocate<ScanNode>();
  NodeSetTag(node, T_CustomScanState);
  node->base.methods = &kExecMethods;
  return as(node);
}

}  // namespace

const CustomScanMethods kSessionScanMethods{kName, create_state};

void register_session_scan() { RegisterCustomScanMethods(&kSessionScanMethods); }

}  // namespace rimppd::pg
