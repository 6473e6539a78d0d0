#pragma once

#include <span>

#include "core/budget/solver_counts.h"
#include "pg/executor/columns/row_image.h"
#include "pg/nodes.h"
#include "pg/scan_spec.h"

namespace rimppd::pg {

struct TeamBoard;

// For EXPLAIN. Plain data, so that processes can share it.
struct ScanCounts {
  void add(const ScanCounts& other) {
    sessions += other.sessions;
    pruned += other.pruned;
    groundings += other.groundings;
    closed_forms += other.closed_forms;
    solver_counts.add(other.solver_counts);
  }

  int64_t sessions = 0;
  int64_t pruned = 0;
  int64_t groundings = 0;
  int64_t closed_forms = 0;
  SolverCounts solver_counts;
};

// What all parts of one scan share. Plain data.
struct ScanContext {
  TupleTableSlot* slot() const { return node->ss.ss_ScanTupleSlot; }
  Columns columns(int first, int count) const {
    return {slot()->tts_tupleDescriptor, first, count};
  }
  Columns session_keys() const { return columns(spec.first_session_key(), spec.session_key_count); }
  Columns grounded_keys() const {
    return columns(spec.first_grounded_key(), spec.grounded_key_count);
  }
  GroupingSpec finest_grouping() const {
    return unpack<GroupingSpec>(each<List>(spec.groupings)[0]);
  }

  template <class Test>
  bool has_statistic(int measure, Test test) const {
    return std::ranges::any_of(statistics, [&](const StatisticSpec& statistic) {
      return statistic.measure == measure && test(statistic.statistic);
    });
  }
  // False for a measure that only decides which groups exist.
  bool is_measured(int measure) const {
    return measure != spec.existence_measure ||
           has_statistic(measure, [](Statistic /*any*/) { return true; });
  }
  bool needs_each_session(int measure) const {
    return has_statistic(measure, rimppd::needs_each_session);
  }

  ExprContext* expression_context() const {
    node->ss.ps.ps_ExprContext->ecxt_scantuple = slot();
    return node->ss.ps.ps_ExprContext;
  }
  MemoryContext row_memory() const { return node->ss.ps.ps_ExprContext->ecxt_per_tuple_memory; }
  MemoryContext query_memory() const { return node->ss.ps.state->es_query_cxt; }

  // The value lasts until row_memory() is emptied.
  Datum evaluate(ExprState* expression, bool* is_null) const {
    return pg_call(
        [&] { return ExecEvalExprSwitchContext(expression, expression_context(), is_null); });
  }
  bool passes(ExprState* condition) const {
    return condition == nullptr ||
           pg_call([&] { return ExecQual(condition, expression_context()); });
  }

  ScanSpec spec;
  CustomScanState* node;
  MemoryContext scratch;
  std::span<StatisticSpec> statistics;

  std::span<ExprState*> groundings;
  std::span<ExprState*> ks;
  std::span<ExprState*> constant_items;
  std::span<ExprState*> deferred;
  // The parts of the node's condition that can be tested before anything is solved.
  ExprState* on_session_keys;
  ExprState* on_grounded_keys;

  TeamBoard* board;        // null unless workers share the scan
  Settings settings;       // as they were when the first row was asked for
  bool uses_closed_forms;  // a named solver answers everything itself
  ScanCounts counts;       // since they were last handed in
};

}  // namespace rimppd::pg
