#include "pg/planner/aggregate/top_k_plan.h"

#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

// Returns the aggregate in ORDER BY probability(*) DESC LIMIT k, or the same with
// count_session(*). Returns null if the level has no such order, or if anything comes between the
// groups and the limit.
const AggregateCall* ranking_score(const Query* level, const Outputs& outputs) {
  if (level->sortClause == NIL || level->limitCount == nullptr || level->havingQual != nullptr ||
      level->hasWindowFuncs || level->distinctClause != NIL || level->hasTargetSRFs ||
      !is_fixed(level->limitCount) || !is_fixed(level->limitOffset)) {
    return nullptr;
  }
  auto* first = linitial_node(SortGroupClause, level->sortClause);
  const AggregateCall* score = outputs.call_of(get_sortgroupclause_expr(first, level->targetList));
  if (score == nullptr || score->entry->has_interval || get_opcode(first->sortop) != F_FLOAT8GT) {
    return nullptr;
  }
  const Statistic statistic = score->entry->statistic;
  return statistic == Statistic::kProbability || statistic == Statistic::kCount ? score : nullptr;
}

}  // namespace

List* plan_top_k(const Query* level, const Outputs& outputs, ScanSpec& spec) {
  List* ks = NIL;
  for (const auto* call : each<AggregateCall>(outputs.calls())) {
    if (call->entry->statistic == Statistic::kTop && is_fixed(call->argument(1))) {
      ks = lappend(ks, call->argument(1));
    }
  }
  if (outputs.has_ordinary_aggregates() || level->groupingSets != NIL) return ks;
  // Sessions can be skipped only if every aggregate is a top_sessions with a fixed k.
  if (spec.measure_count == 1 && list_length(ks) == list_length(outputs.calls())) {
    spec.top_k_mode = TopKMode::kSessions;
    return ks;
  }
  const AggregateCall* score = ranking_score(level, outputs);
  if (score == nullptr || spec.session_key_count == 0 || spec.grounded_key_count > 0) return ks;
  spec.top_k_mode = score->entry->statistic == Statistic::kCount ? TopKMode::kGroupsByCount
                                                                 : TopKMode::kGroupsByProbability;
  spec.top_k_measure = score->measure;
  return level->limitOffset != nullptr ? list_of(level->limitCount, level->limitOffset)
                                       : list_of(level->limitCount);
}

}  // namespace rimppd::pg
