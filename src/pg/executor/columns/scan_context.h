#pragma once

#include <span>

#include "core/budget/solver_counts.h"
#include "pg/executor/columns/key_table.h"
#include "pg/nodes.h"
#include "pg/scan_spec.h"

namespace rimppd::pg {

struct TeamBoard;

// The counts that EXPLAIN ANALYZE shows. They are plain data, so that processes can share them.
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

// What all the stages of one scan have in common: the plan's description, the executor's state, and
// the settings. It has no destructor, since it lives in the plan node. scan_spec.h explains the
// columns and the terms.
struct ScanContext {
  TupleTableSlot* slot() const { return node->ss.ss_ScanTupleSlot; }
  Columns columns(int first, int count) const {
    return {slot()->tts_tupleDescriptor, first, count};
  }
  Columns session_keys() const { return columns(spec.first_session_key(), spec.session_key_count); }
  Columns grounded_keys() const {
    return columns(spec.first_grounded_key(), spec.grounded_key_count);
  }

  // These return an empty table for the keys of one grouping. Grouping 0 has every key.
  KeyTable session_key_table(int grouping = 0) const {
    return {session_keys(), grouping_spec(grouping).session_keys, scratch};
  }
  KeyTable grounded_key_table(int grouping = 0) const {
    return {grounded_keys(), grouping_spec(grouping).grounded_keys, scratch};
  }
  GroupingSpec grouping_spec(int grouping) const {
    return unpack<GroupingSpec>(each<List>(spec.groupings)[grouping]);
  }

  // Returns false for a measure that no statistic reads, and only decides which groups exist.
  bool is_measured(int measure) const {
    return measure != spec.existence_measure ||
           std::ranges::count(statistics, measure, &StatisticSpec::measure) > 0;
  }
  // Returns whether a statistic of the measure needs each session's probability by itself.
  bool needs_each_session(int measure) const {
    return std::ranges::any_of(statistics, [&](const StatisticSpec& statistic) {
      return statistic.measure == measure && rimppd::needs_each_session(statistic.statistic);
    });
  }

  ExprContext* expression_context() const {
    node->ss.ps.ps_ExprContext->ecxt_scantuple = slot();
    return node->ss.ps.ps_ExprContext;
  }
  MemoryContext row_memory() const { return node->ss.ps.ps_ExprContext->ecxt_per_tuple_memory; }
  MemoryContext query_memory() const { return node->ss.ps.state->es_query_cxt; }

  // Evaluates an expression over the slot. The value lasts until row_memory() is reset.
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
  MemoryContext scratch;  // for temporary values while the slot's row must stay valid
  std::span<StatisticSpec> statistics;

  // The scan's expressions, which ScanSpec describes.
  std::span<ExprState*> groundings;
  std::span<ExprState*> ks;
  std::span<ExprState*> constant_items;
  std::span<ExprState*> deferred;
  // The node's conditions that read only the session keys, or only the grounded keys. They are
  // tested early, so that nothing is solved for a group that they reject.
  ExprState* on_session_keys;
  ExprState* on_grounded_keys;

  TeamBoard* board;   // null unless the scan is parallel
  Settings settings;  // as they were when the first row was asked for
  ScanCounts counts;  // since scan_node.cpp last added them to its totals
};

}  // namespace rimppd::pg
