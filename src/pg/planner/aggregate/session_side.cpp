// The model's FROM item must be on the session side, with all that this side reads by LATERAL. For
// any other unit (grounding/from_list.h), either side gives the right answer, and the choice is
// about speed. A unit on the session side multiplies the rows that are read. One on the item side
// is scanned again for each distinct value of the links. In
//
//   FROM polls p, voters v, candidates c WHERE v.voter = p.voter AND c.sex = v.sex
//
// voters belongs with the sessions: on the item side it would make p.voter a link, and so need
// a grounding for each voter. candidates belongs on the item side, where the link v.sex has
// two values.
//
// The session side starts from the model's unit, and takes in others until no more qualify.
#include "pg/planner/aggregate/session_side.h"

#include "pg/planner/grounding/identity.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

// These three are judgements. A unit whose join column has more distinct values than this goes with
// the sessions even if it supplies items, since a grounding for each value would cost more.
constexpr double kManyValues = 500;
// A unit that joins both sessions and items goes with the sessions if it multiplies their rows by
// at most this.
constexpr double kFewRowsPerValue = 8;
// This guesses the size of a table that has no row count in the catalog.
constexpr double kRowsPerPage = 50;

struct ColumnSize {
  double rows;
  double values;  // distinct ones
};

// Estimates the size of a table's column, which it follows through subqueries. Returns zeros for
// anything else. Without statistics, each value is taken to be distinct.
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
    // A negative stadistinct is minus the fraction of the rows.
    size.values = distinct < 0 ? -distinct * rows : distinct;
    ReleaseSysCache(statistics);
  }
  return size;
}

// If the condition is an equality, returns the size of the operand that reads only the unit's `own`
// relations. Otherwise returns zeros.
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

// Whether the unit should join the relations that are on the session side so far.
bool belongs_with_sessions(const FromList& from, Node* unit, const Bitmapset* sessions,
                           const Bitmapset* item_relations) {
  Bitmapset* own = relations_of_unit(unit);
  Bitmapset* needs = lateral_needs(from.range_table, unit);
  if (!bms_is_subset(needs, sessions)) return false;
  bool joins_sessions = needs != nullptr;
  bool joins_items = false;
  ColumnSize size{};  // of the column with the most values among those that join it to the sessions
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
  FromList items = from;
  List* units = take_if(items.units,
                        [&](Node* unit) { return bms_overlap(relations_of_unit(unit), sessions); });
  List* conditions = take_if(items.conditions, [&](Node* condition) {
    const Bitmapset* used = relations_in(condition);
    // SQL would evaluate a condition such as random() < 0.5 for each joined row, items included.
    const bool is_per_row = used == nullptr && items.units != NIL && is_volatile(condition);
    return bms_is_subset(used, sessions) && !is_per_row;
  });
  return {{from.range_table, units, conditions}, items, sessions};
}

}  // namespace rimppd::pg
