// The executor's view of a SessionScan: its life cycle, parallel query and EXPLAIN. C style.
#include "pg/executor/scan_node.h"

#include "pg/executor/session_scan.h"
#include "pg/nodes.h"
#include "pg/report.h"

namespace rimppd::pg {
namespace {

constexpr const char* kName = "Preference Sessions";

struct Shared {
  slock_t lock;
  ScanCounts counts;
  Claims claims;
};

struct ScanNode {
  CustomScanState base;
  ScanSpec spec;
  SessionScan* scan;
  Shared* shared;
  ScanCounts counts;
};

ScanNode* self(CustomScanState* state) { return reinterpret_cast<ScanNode*>(state); }
PlanState* child_of(CustomScanState* state) { return as<PlanState>(linitial(state->custom_ps)); }

void begin(CustomScanState* state, EState* executor, int flags) {
  const auto* plan = as<CustomScan>(state->ss.ps.plan);
  state->custom_ps = list_of(ExecInitNode(as<Plan>(linitial(plan->custom_plans)), executor,
                                          flags & ~(EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK)));
  List* expressions = ExecInitExprList(plan->custom_exprs, &state->ss.ps);
  ExecStoreAllNullTuple(state->ss.ss_ScanTupleSlot);
  MemoryContext scratch =
      AllocSetContextCreate(executor->es_query_cxt, "rimppd scratch", ALLOCSET_DEFAULT_SIZES);
  ScanNode* node = self(state);
  node->spec = unpack<ScanSpec>(plan->custom_private);
  node->scan = guarded([&] {
    return make_owned<SessionScan>(executor->es_query_cxt, node->spec, state,
                                   each<ExprState>(expressions), scratch);
  });
}

void hand_in_counts(ScanNode* node) {
  const ScanCounts counts = node->scan->take_counts();
  report_estimates(counts.tally);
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
  ResetExprContext(state->ss.ps.ps_ExprContext);
  if (guarded([&] { return node->scan->next(); })) {
    // A cursor may return this row and stop, so an estimate behind it is reported now.
    if (node->scan->has_unreported_estimates()) hand_in_counts(node);
    ProjectionInfo* projection = state->ss.ps.ps_ProjInfo;
    return projection != nullptr ? ExecProject(projection) : state->ss.ss_ScanTupleSlot;
  }
  hand_in_counts(node);
  // A correlated scan may yet meet other models.
  if (bms_is_empty(state->ss.ps.plan->extParam) || node->shared != nullptr) {
    guarded([&] { node->scan->warn_of_unknown_items(); });
  }
  return nullptr;
}

void end(CustomScanState* state) {
  guarded([&] {
    self(state)->scan->warn_of_unknown_items();
    self(state)->scan->restart();
  });
  ExecEndNode(child_of(state));
}

void rescan(CustomScanState* state) {
  guarded([&] { self(state)->scan->restart(); });
  PlanState* child = child_of(state);
  if (state->ss.ps.chgParam != nullptr) UpdateChangedParamSet(child, state->ss.ps.chgParam);
  if (child->chgParam == nullptr) ExecReScan(child);
}

Size shared_size(CustomScanState* /*state*/, ParallelContext* /*context*/) {
  return sizeof(Shared);
}

void attach(CustomScanState* state, shm_toc* /*contents*/, void* memory) {
  self(state)->shared = static_cast<Shared*>(memory);
  self(state)->scan->share(&self(state)->shared->claims);
}

void reset_shared(CustomScanState* state, ParallelContext* /*context*/, void* memory) {
  for (pg_atomic_uint32& claim : static_cast<Shared*>(memory)->claims)
    pg_atomic_init_u32(&claim, 0);
  attach(state, nullptr, memory);
}

void create_shared(CustomScanState* state, ParallelContext* context, void* memory) {
  auto* shared = new (memory) Shared;
  SpinLockInit(&shared->lock);
  reset_shared(state, context, memory);
}

// The shared memory is about to go.
void shut_down(CustomScanState* state) {
  ScanNode* node = self(state);
  hand_in_counts(node);
  if (node->shared == nullptr || IsParallelWorker()) return;
  SpinLockAcquire(&node->shared->lock);
  node->counts.add(std::exchange(node->shared->counts, {}));
  SpinLockRelease(&node->shared->lock);
  node->shared = nullptr;
  node->scan->share(nullptr);
}

void explain_names(const char* label, List* names, ExplainState* output) {
  List* strings = NIL;
  for (Node* name : each(names)) strings = lappend(strings, strVal(name));
  if (strings != NIL) ExplainPropertyList(label, strings, output);
}

void explain_counts(const ScanCounts& counts, ExplainState* output) {
  const Tally& tally = counts.tally;
  ExplainPropertyInteger("Sessions", nullptr, counts.sessions, output);
  ExplainPropertyInteger("Sessions Pruned", nullptr, counts.pruned, output);
  ExplainPropertyInteger("Groundings", nullptr, counts.groundings, output);
  ExplainPropertyInteger("Distinct Requests", nullptr, tally.requests, output);
  ExplainPropertyInteger("Patterns", nullptr, tally.patterns, output);
  List* solvers = NIL;
  for (const SolverEntry& entry : solver_table()) {
    const int64_t count = tally.by_solver[static_cast<size_t>(entry.solver)];
    if (count > 0) solvers = lappend(solvers, makeString(psprintf("%s=%ld", entry.name, count)));
  }
  explain_names("Solvers", solvers, output);
  ExplainPropertyText("Largest Relative Error", psprintf("%.2g", tally.largest_error), output);
}

void explain(CustomScanState* state, List* /*ancestors*/, ExplainState* output) {
  const ScanSpec& spec = self(state)->spec;
  const bool is_one_conjunction = list_length(spec.layouts) <= spec.measure_count;
  ExplainPropertyBool("Itemwise", spec.grounded_columns == NIL && is_one_conjunction, output);
  explain_names("Grounded On", spec.grounded_columns, output);
  explain_names("Grounded Per", spec.link_names, output);
  if (spec.contest != Contest::kNone) {
    ExplainPropertyText("Top-k", spec.ranks_groups() ? "groups" : "sessions", output);
  }
  // Only the main plan is shut down before EXPLAIN looks at it.
  ScanCounts counts = self(state)->counts;
  if (self(state)->shared != nullptr) counts.add(self(state)->shared->counts);
  if (output->analyze) explain_counts(counts, output);
}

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
