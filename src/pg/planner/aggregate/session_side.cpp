// Either side gives the right answer for any unit. The choice is about speed: a session-side unit
// multiplies the rows that are read, and an item-side one is scanned for each distinct link value.
#include "pg/planner/aggregate/session_side.h"

#include "pg/planner/grounding/identity.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

// A join column with more values than this is a key to sessions, not an attribute of items.
// Chosen so that the workloads of `bench/run queries` get the right side, with or without ANALYZE.
constexpr double kManyValues = 500;
constexpr double kFewRowsPerValue = 8;
constexpr double kRowsPerPage = 50;

struct ColumnSize {
  double rows;
  double values;
};

// Zeros if nothing is known. Without statistics, each value is taken to be distinct.
ColumnSize size_of_column(List* range_table, Node* column) {
  check_stack_depth();
  column = strip_implicit_coercions(column);
  const auto* var = node_if<Var>(column);
  if (var == nullptr || var->varlevelsup != 0 || var->varattno <= 0) return {};
  const RangeTblEntry* entry = rt_fetch(var->varno, range_table);
  if (entry->rtekind == RTE_SUBQUERY) {
    const TargetEntry* source = get_tle_by_resno(entry->subquery->targetList, var->varattno);
    return source != nullptr ? size_of_column(entry->subquery->rtable, as(source->expr))
                             : ColumnSize{};
  }
  if (entry->rtekind != RTE_RELATION) return {};
  Relation table = table_open(entry->relid, NoLock);
  double rows = table->rd_rel->reltuples;
  if (rows <= 0 && RELKIND_HAS_STORAGE(entry->relkind)) {
    rows = kRowsPerPage * RelationGetNumberOfBlocks(table);
  }
  table_close(table, NoLock);
  ColumnSize size{rows, rows};
  HeapTuple statistics =
      SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(entry->relid), Int16GetDatum(var->varattno),
                      BoolGetDatum(entry->relkind == RELKIND_PARTITIONED_TABLE));
  if (HeapTupleIsValid(statistics)) {
    const double distinct = reinterpret_cast<Form_pg_statistic>(GETSTRUCT(statistics))->stadistinct;
    size.values = distinct < 0 ? -distinct * rows : distinct;
    ReleaseSysCache(statistics);
  }
  return size;
}

// The unit's most selective column that the condition equates to something outside it.
ColumnSize size_of_join(List* range_table, Node* condition, const Bitmapset* own) {
  const auto* test = node_if<OpExpr>(condition);
  if (test == nullptr || list_length(test->args) != 2 ||
      !op_mergejoinable(test->opno, exprType(as(linitial(test->args))))) {
    return {};
  }
  for (Node* operand : each(test->args)) {
    if (bms_is_subset(relations_in(operand), own)) return size_of_column(range_table, operand);
  }
  return {};
}

bool belongs_with_sessions(const FromList& from, Node* unit, const Bitmapset* sessions,
                           const Bitmapset* item_relations) {
  Bitmapset* own = relations_of_unit(unit);
  Bitmapset* needs = lateral_needs(from.range_table, unit);
  if (!bms_is_subset(needs, sessions)) return false;
  bool joins_sessions = needs != nullptr;
  bool joins_items = false;
  ColumnSize size{};
  for (Node* condition : each(from.conditions)) {
    Bitmapset* used = relations_in(condition);
    Bitmapset* others = bms_difference(used, own);
    if (!bms_overlap(used, own) || bms_is_empty(others)) continue;
    if (!bms_is_subset(others, sessions)) {
      joins_items |= bms_overlap(bms_difference(others, sessions), item_relations);
      continue;
    }
    joins_sessions = true;
    const ColumnSize joined = size_of_join(from.range_table, condition, own);
    if (joined.values > size.values) size = joined;
  }
  if (size.values > kManyValues) return true;
  if (!joins_sessions || bms_overlap(own, item_relations)) return false;
  return !joins_items || size.rows <= kFewRowsPerValue * size.values;
}

}  // namespace

Split split_from(const FromList& from, int model_relation, const Bitmapset* item_relations,
                 bool reads_everything) {
  Bitmapset* required = session_sources(from.range_table, model_relation);
  Bitmapset* sessions = nullptr;
  for (bool grew = true; grew;) {
    grew = false;
    for (Node* unit : each(from.units)) {
      Bitmapset* own = relations_of_unit(unit);
      if (bms_overlap(own, sessions) ||
          !(reads_everything || bms_overlap(own, required) ||
            belongs_with_sessions(from, unit, sessions, item_relations))) {
        continue;
      }
      sessions = bms_union(sessions, own);
      required = bms_union(required, lateral_needs(from.range_table, unit));
      grew = true;
    }
  }
  Split split{{from.range_table, NIL, NIL}, {from.range_table, NIL, NIL}, sessions};
  for (Node* unit : each(from.units)) {
    FromList& side = bms_overlap(relations_of_unit(unit), sessions) ? split.sessions : split.items;
    side.units = lappend(side.units, unit);
  }
  for (Node* condition : each(from.conditions)) {
    Bitmapset* used = relations_in(condition);
    // A volatile condition on no relation would apply to each joined row, items and all.
    const bool is_per_row = used == nullptr && split.items.units != NIL && is_volatile(condition);
    FromList& side = bms_is_subset(used, sessions) && !is_per_row ? split.sessions : split.items;
    side.conditions = lappend(side.conditions, condition);
  }
  return split;
}

}  // namespace rimppd::pg
