// Either side gives the right answer for any unit. The choice is about speed: a session-side unit
// multiplies the rows that are read, and an item-side one is scanned for each distinct link value.
#include "pg/planner/session_side.h"

#include "pg/planner/tree.h"

namespace rimppd::pg {
namespace {

// A join column with more values than this is a key to sessions, not an attribute of items.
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
  auto* var = as<Var>(column);
  if (!IsA(column, Var) || var->varlevelsup != 0 || var->varattno <= 0) return {};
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
  auto* test = as<OpExpr>(condition);
  if (!IsA(condition, OpExpr) || list_length(test->args) != 2 ||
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

bool has_row_addresses(const RangeTblEntry* entry) {
  if (entry->rtekind != RTE_RELATION) return false;
  ListCell* cell = nullptr;
  foreach (cell, entry->inh ? find_all_inheritors(entry->relid, AccessShareLock, nullptr)
                            : lappend_oid(NIL, entry->relid)) {
    if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_FOREIGN_TABLE) return false;
  }
  return true;
}

void add_row_number(Query* query) {
  auto* window = makeNode(WindowClause);
  window->frameOptions = FRAMEOPTION_NONDEFAULT | FRAMEOPTION_ROWS |
                         FRAMEOPTION_START_UNBOUNDED_PRECEDING | FRAMEOPTION_END_CURRENT_ROW;
  window->winref = 1;
  auto* number = makeNode(WindowFunc);
  number->winfnoid = F_ROW_NUMBER;
  number->wintype = INT8OID;
  number->winref = 1;
  number->location = -1;
  query->windowClause = list_of(window);
  query->hasWindowFuncs = true;
  add_column(query, number, "session");
}

// WITH numbered AS MATERIALIZED (query) SELECT * FROM numbered: a rescan sees the same numbers.
Query* materialised(Query* query) {
  auto* with = makeNode(CommonTableExpr);
  with->ctename = pstrdup("numbered_sessions");
  with->ctematerialized = CTEMaterializeAlways;
  with->ctequery = as(query);
  with->cterefcount = 1;
  with->location = -1;
  RangeTblEntry* entry = subquery_entry(query, with->ctename);
  entry->rtekind = RTE_CTE;
  entry->subquery = nullptr;
  entry->ctename = with->ctename;
  Query* reader = select_from_entries(list_of(entry), NIL);
  for (auto* column : each<TargetEntry>(query->targetList)) {
    Var* var = makeVarFromTargetEntry(1, column);
    entry->coltypes = lappend_oid(entry->coltypes, var->vartype);
    entry->coltypmods = lappend_int(entry->coltypmods, var->vartypmod);
    entry->colcollations = lappend_oid(entry->colcollations, var->varcollid);
    add_column(reader, var, column->resname);
  }
  with->ctecolnames = entry->eref->colnames;
  with->ctecoltypes = entry->coltypes;
  with->ctecoltypmods = entry->coltypmods;
  with->ctecolcollations = entry->colcollations;
  reader->cteList = list_of(with);
  return reader;
}

Var* number_rows(Query* query, int relation) {
  RangeTblEntry* source = rt_fetch(relation, query->rtable);
  auto* reference = makeNode(RangeTblRef);
  reference->rtindex = relation;
  const Bitmapset* own = bms_make_singleton(relation);

  // Conditions cannot pass the numbering by themselves, and they may prune partitions or shards.
  List* inner = NIL;
  List* outer = NIL;
  const bool is_unit = list_member(query->jointree->fromlist, reference);
  for (Node* condition : each(make_ands_implicit(as<Expr>(query->jointree->quals)))) {
    List*& place = is_unit && bms_equal(relations_in(condition), own) ? inner : outer;
    place = lappend(place, condition);
  }
  query->jointree->quals = conjunction(outer);

  Query* numbered = make_select(query->rtable, list_of(reference), inner);
  add_row_number(numbered);
  const char* alias = source->eref->aliasname;
  const bool is_lateral = lateral_needs(query->rtable, reference) != nullptr;
  auto& slot = lfirst(list_nth_cell(query->rtable, relation - 1));
  slot = subquery_entry(select_from_entries(NIL, NIL), alias);
  relocate_parts(query, 0, [&](Var* var) {
    if (var->varno != relation) return;
    const char* name = get_rte_attribute_name(source, var->varattno);
    point_at(var, relation, find_or_add_column(numbered, var, name));
  });

  relocate_parts(numbered, is_lateral ? 1 : 2, [&](Var* var) {
    if (var->varno != relation) var->varlevelsup = 1;
  });
  rt_fetch(relation, numbered->rtable)->lateral = false;
  RangeTblEntry* wrapper = subquery_entry(is_lateral ? numbered : materialised(numbered), alias);
  wrapper->lateral = is_lateral;
  slot = wrapper;
  return column_var(numbered, relation, 1);
}

}  // namespace

Bitmapset* session_sources(List* range_table, int model_relation) {
  if (model_relation == 0) return nullptr;
  Bitmapset* sources = bms_make_singleton(model_relation);
  Bitmapset* needs =
      bms_del_member(relations_in(rt_fetch(model_relation, range_table)), model_relation);
  for (int relation = -1; (relation = bms_next_member(needs, relation)) >= 0;) {
    sources = bms_union(sources, session_sources(range_table, relation));
  }
  return sources;
}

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

List* identify_rows(Query* query, const Bitmapset* sources) {
  List* identity = NIL;
  for (int relation = -1; (relation = bms_next_member(sources, relation)) >= 0;) {
    const RangeTblEntry* entry = rt_fetch(relation, query->rtable);
    if (!has_row_addresses(entry)) {
      identity = lappend(identity, number_rows(query, relation));
      continue;
    }
    identity =
        lappend(identity, makeVar(relation, TableOidAttributeNumber, OIDOID, -1, InvalidOid, 0));
    identity = lappend(
        identity, makeVar(relation, SelfItemPointerAttributeNumber, TIDOID, -1, InvalidOid, 0));
  }
  return identity;
}

}  // namespace rimppd::pg
