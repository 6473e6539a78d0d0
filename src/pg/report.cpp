// Estimates are counted in `pending`, and published when the outermost statement ends. Hooks on the
// executor and on utility commands track the depth, so that the queries inside a function or a
// trigger add to their caller's NOTICE.
//
// A parallel worker sends no NOTICE. It adds its counts to a *mailbox*, a small segment of shared
// memory that the leader creates before the plan runs, and reads afterwards. Any function may
// estimate in a worker, so the mailbox cannot belong to a plan node.
#include "pg/report.h"

#include "pg/boundary.h"
#include "pg/settings.h"

namespace rimppd::pg {
namespace {

struct Mailbox {
  slock_t lock;
  SolverCounts counts;
};

// Workers inherit settings, so a hidden one tells them the mailbox's handle.
constexpr const char* kMailboxSetting = "rimppd.report_segment";
int mailbox_handle = 0;

ExecutorRun_hook_type next_run = nullptr;
ExecutorFinish_hook_type next_finish = nullptr;
ProcessUtility_hook_type next_utility = nullptr;
int statement_depth = 0;
SolverCounts pending;

void post_to_leader(const SolverCounts& counts) {
  dsm_segment* segment = dsm_attach(static_cast<dsm_handle>(mailbox_handle));
  if (segment == nullptr) elog(ERROR, "rimppd could not reach the parallel leader");
  auto* mailbox = static_cast<Mailbox*>(dsm_segment_address(segment));
  SpinLockAcquire(&mailbox->lock);
  mailbox->counts.add(counts);
  SpinLockRelease(&mailbox->lock);
  dsm_detach(segment);
}

const char* largest_errors(const SolverCounts& counts) {
  const char* relative =
      psprintf("the largest relative error is %.2g",
               std::max(counts.largest_error, counts.largest_unseen > 0 ? 1.0 : 0.0));
  if (counts.absolute_estimates == 0) return relative;
  const char* absolute =
      psprintf("the largest absolute error is %.2g", counts.largest_absolute_error);
  if (counts.absolute_estimates == counts.estimates) return absolute;
  return psprintf("%s, and for the probabilities %s", relative, absolute);
}

void publish() {
  const SolverCounts counts = std::exchange(pending, {});
  if (IsParallelWorker() && mailbox_handle != 0) {
    post_to_leader(counts);
    return;
  }
  StringInfoData detail;
  initStringInfo(&detail);
  appendStringInfoString(&detail, "Each estimate lies within that error with 99% confidence.");
  if (counts.shortfalls > 0) {
    appendStringInfo(&detail, " %ld did not reach rimppd.sampling_error (%g).", counts.shortfalls,
                     solver_settings().sampling_error);
  }
  if (counts.largest_unseen > 0) {
    appendStringInfo(&detail, " An event that no sample showed counts as 0; it may be up to %.2g.",
                     counts.largest_unseen);
  }
  ereport(NOTICE,
          errmsg_plural("rimppd estimated %ld answer; %s", "rimppd estimated %ld answers; %s",
                        counts.estimates, counts.estimates, largest_errors(counts)),
          errdetail_internal("%s", detail.data));
  pfree(detail.data);
}

// Creates the mailbox, and sets its handle at a new nesting level of the settings, which the caller
// must end. Returns null if no segment is free, and each worker then sends its own NOTICE.
dsm_segment* open_mailbox(int* setting_level) {
  dsm_segment* segment = dsm_create(sizeof(Mailbox), DSM_CREATE_NULL_IF_MAXSEGMENTS);
  if (segment == nullptr) return nullptr;
  auto* mailbox = new (dsm_segment_address(segment)) Mailbox{};
  SpinLockInit(&mailbox->lock);
  *setting_level = NewGUCNestLevel();
  set_config_option(kMailboxSetting, psprintf("%d", static_cast<int>(dsm_segment_handle(segment))),
                    PGC_SUSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
  return segment;
}

bool writes(const PlannedStmt* plan) {
  return plan->commandType != CMD_SELECT || plan->hasModifyingCTE;
}

// Runs one level deeper, so that nothing is published meanwhile. An error that leaves the outermost
// statement discards its counts.
template <class Run>
void run_nested(Run run) {
  statement_depth++;
  PG_TRY();
  { run(); }
  PG_CATCH();
  {
    if (--statement_depth == 0) pending = {};
    PG_RE_THROW();
  }
  PG_END_TRY();
  statement_depth--;
}

void publish_if_outermost() {
  if (statement_depth == 0 && pending.estimates > 0) publish();
}

// The arguments after the first differ between PostgreSQL's versions.
template <class... Rest>
void run_executor(QueryDesc* query, Rest... rest) {
  // A plan without invalItems calls only built-in functions, and so needs no mailbox.
  const PlannedStmt* plan = query->plannedstmt;
  const bool has_workers =
      plan->parallelModeNeeded && plan->invalItems != NIL && !IsInParallelMode();
  int setting_level = 0;
  dsm_segment* segment = has_workers ? open_mailbox(&setting_level) : nullptr;
  run_nested([&] { (next_run != nullptr ? next_run : standard_ExecutorRun)(query, rest...); });
  if (segment != nullptr) {
    const SolverCounts& posted = static_cast<Mailbox*>(dsm_segment_address(segment))->counts;
    if (posted.estimates > 0) pending.add(posted);
    AtEOXact_GUC(true, setting_level);
    dsm_detach(segment);
  }
  if (!writes(plan)) publish_if_outermost();
}

// A statement that writes runs its AFTER triggers, and the rest of its WITH queries, in
// ExecutorFinish. So its NOTICE waits until then.
void finish_executor(QueryDesc* query) {
  const auto finish = [&] {
    (next_finish != nullptr ? next_finish : standard_ExecutorFinish)(query);
  };
  if (!writes(query->plannedstmt)) return finish();
  run_nested(finish);
  publish_if_outermost();
}

// COPY and ALTER TABLE evaluate expressions row by row outside the executor, and should still send
// one NOTICE. DO and CALL are exempt, so that each statement inside them sends its own.
template <class... Rest>
void run_utility(PlannedStmt* statement, Rest... rest) {
  const auto run = [&] {
    (next_utility != nullptr ? next_utility : standard_ProcessUtility)(statement, rest...);
  };
  if (IsA(statement->utilityStmt, DoStmt) || IsA(statement->utilityStmt, CallStmt)) return run();
  run_nested(run);
  publish_if_outermost();
}

}  // namespace

void install_statement_report() {
  DefineCustomIntVariable(kMailboxSetting, "Internal to rimppd.", nullptr, &mailbox_handle, 0,
                          PG_INT32_MIN, PG_INT32_MAX, PGC_SUSET,
                          GUC_NO_SHOW_ALL | GUC_NOT_IN_SAMPLE | GUC_DISALLOW_IN_FILE, nullptr,
                          nullptr, nullptr);
  next_run = std::exchange(ExecutorRun_hook, static_cast<ExecutorRun_hook_type>(run_executor));
  next_finish = std::exchange(ExecutorFinish_hook, finish_executor);
  next_utility =
      std::exchange(ProcessUtility_hook, static_cast<ProcessUtility_hook_type>(run_utility));
}

void report_estimates(const SolverCounts& counts) {
  if (counts.estimates == 0) return;
  pending.add(counts);
  publish_if_outermost();
}

EstimateReport::EstimateReport() : wanted_error_(solver_settings().sampling_error) {}

double EstimateReport::add(const Estimate& number, ErrorScale scale) {
  solver_counts_.count_answer(number, wanted_error_, scale);
  return number.value;
}

void EstimateReport::send() const {
  if (solver_counts_.estimates > 0) pg_call([&] { report_estimates(solver_counts_); });
}

double reported(const Estimate& number) {
  if (number.is_certified) return number.value;
  EstimateReport report;
  report.add(number);
  report.send();
  return number.value;
}

}  // namespace rimppd::pg
