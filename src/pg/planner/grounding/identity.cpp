// Builds the identity of a session out of row addresses. The header defines the terms.
#include "pg/planner/grounding/identity.h"

#include "pg/planner/grounding/from_list.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
namespace {

// Adds the column row_number() OVER (ROWS UNBOUNDED PRECEDING), a frame that needs no look-ahead.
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

// Returns WITH numbered AS MATERIALIZED (query) SELECT * FROM numbered, so that a rescan sees the
// same numbers.
Query* materialised(Query* query) {
  Query* reader = select_from_entries(NIL, NIL);
  reader->rtable = list_of(add_materialised(reader, query, "numbered sessions"));
  reader->jointree->fromlist = list_of(reference_to(1));
  for (auto* column : each<TargetEntry>(query->targetList)) {
    add_column(reader, makeVarFromTargetEntry(1, column), column->resname);
  }
  return reader;
}

// Replaces a FROM item by a subquery that numbers its rows, and returns the column of numbers:
//
//   FROM v WHERE v.x > 0   becomes   FROM (SELECT row_number() OVER (), x FROM v WHERE x > 0) v
//
// The subquery is materialised unless it is LATERAL, in which case it must run for each outer row.
Var* number_rows(Query* query, int relation, Filtering filtering) {
  RangeTblEntry* source = rt_fetch(relation, query->rtable);
  RangeTblRef* reference = reference_to(relation);
  const Bitmapset* own = bms_make_singleton(relation);

  // The planner pushes no condition below a window function. Those on this item alone may prune
  // partitions or shards, so they are moved here, unless the item is inside a join.
  const bool is_unit = list_member(query->jointree->fromlist, reference);
  List* outer = make_ands_implicit(as<Expr>(query->jointree->quals));
  List* inner = take_if(outer, [&](Node* condition) {
    return filtering == Filtering::kInside && is_unit && bms_equal(relations_in(condition), own) &&
           !is_volatile(condition);
  });
  query->jointree->quals = conjunction(outer);

  Query* numbered = make_select(query->rtable, list_of(reference), inner);
  add_row_number(numbered);
  const char* alias = source->eref->aliasname;
  const bool is_lateral = lateral_needs(query->rtable, reference) != nullptr;

  // Point the query's Vars at columns of the subquery. Meanwhile an empty entry stands in for the
  // item, so that the Vars inside the item itself are left alone.
  auto& slot = lfirst(list_nth_cell(query->rtable, relation - 1));
  slot = subquery_entry(select_from_entries(NIL, NIL), alias);
  relocate_clauses(query, 0, [&](Var* var) {
    if (var->varno != relation) return;
    const char* name = get_rte_attribute_name(source, var->varattno);
    point_at(var, relation, find_or_add_column(numbered, var, name));
  });

  // The item goes one level down, or two inside a WITH. Its LATERAL references then point one up.
  relocate_clauses(numbered, is_lateral ? 1 : 2, [&](Var* var) {
    if (var->varno != relation) var->varlevelsup = 1;
  });
  rt_fetch(relation, numbered->rtable)->lateral = false;
  RangeTblEntry* wrapper = subquery_entry(is_lateral ? numbered : materialised(numbered), alias);
  wrapper->lateral = is_lateral;
  slot = wrapper;
  return column_var(numbered, relation, 1);
}

// Returns the relations whose addresses stand in for that of a source where it is padded. In
//
//   FROM a LEFT JOIN b ON ..., LATERAL (SELECT model_for(b.x) AS model) m
//
// each row of a without a match makes a session, but b's address is NULL in all of them. So a's
// address tells them apart. A join that pads the model's item as well makes no sessions that way.
Bitmapset* stand_ins_for(Query* query, int source, int model_relation) {
  Bitmapset* found = nullptr;
  const auto consider = [&](Node* padded, Node* kept) {
    const Bitmapset* absent = relations_of_unit(padded);
    if (!bms_is_member(source, absent) || bms_is_member(model_relation, absent)) return;
    for_each_member(relations_of_unit(kept), [&](int relation) {
      found = bms_union(found, session_sources(query->rtable, relation));
    });
  };
  walk(query->jointree->fromlist, [&](Node* node) {
    if (const auto* join = node_if<JoinExpr>(node)) {
      const bool is_full = join->jointype == JOIN_FULL;
      if (is_full || join->jointype == JOIN_LEFT) consider(join->rarg, join->larg);
      if (is_full || join->jointype == JOIN_RIGHT) consider(join->larg, join->rarg);
    }
    return IsA(node, Query) ? Walk::kSkip : Walk::kDescend;
  });
  return found;
}

}  // namespace

// Takes no lock, so that the partitions that the planner prunes stay unlocked.
bool has_row_addresses(const RangeTblEntry* entry) {
  if (entry->rtekind != RTE_RELATION) return false;
  ListCell* cell = nullptr;
  foreach (cell, entry->inh ? find_all_inheritors(entry->relid, NoLock, nullptr)
                            : lappend_oid(NIL, entry->relid)) {
    if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_FOREIGN_TABLE) return false;
  }
  return true;
}

List* address_of(Query* query, int relation, Filtering filtering) {
  if (!has_row_addresses(rt_fetch(relation, query->rtable))) {
    return list_of(number_rows(query, relation, filtering));
  }
  return list_of(makeVar(relation, TableOidAttributeNumber, OIDOID, -1, InvalidOid, 0),
                 makeVar(relation, SelfItemPointerAttributeNumber, TIDOID, -1, InvalidOid, 0));
}

Bitmapset* session_sources(List* range_table, int model_relation) {
  if (model_relation == 0) return nullptr;
  Bitmapset* sources = bms_make_singleton(model_relation);
  for_each_member(lateral_needs(range_table, reference_to(model_relation)), [&](int relation) {
    sources = bms_union(sources, session_sources(range_table, relation));
  });
  return sources;
}

int add_identity_columns(Query* sessions, int model_relation) {
  Bitmapset* sources = session_sources(sessions->rtable, model_relation);
  const size_t size = list_length(sessions->rtable) + 1;
  // Both arrays are indexed by relation. Each address is made once, since that may wrap the item.
  auto** stand_ins = static_cast<Bitmapset**>(palloc0(size * sizeof(void*)));
  auto** addresses = static_cast<List**>(palloc0(size * sizeof(void*)));
  Bitmapset* needed = sources;
  for_each_member(sources, [&](int source) {
    stand_ins[source] = bms_difference(stand_ins_for(sessions, source, model_relation), sources);
    needed = bms_union(needed, stand_ins[source]);
  });
  for_each_member(needed, [&](int relation) {
    addresses[relation] = address_of(sessions, relation, Filtering::kInside);
  });

  const int before = list_length(sessions->targetList);
  add_column(sessions,
             model_relation == 0 ? makeBoolConst(true, false)
                                 : null_test(linitial(addresses[model_relation]), IS_NOT_NULL),
             "is_session");
  for_each_member(sources, [&](int source) {
    for (Node* field : each(addresses[source])) add_column(sessions, copy_of(field), "session");
    for_each_member(stand_ins[source], [&](int other) {
      for (Node* field : each(addresses[other])) {
        add_column(sessions,
                   only_if(null_test(linitial(addresses[source]), IS_NULL), copy_of(field)),
                   "session");
      }
    });
  });
  return list_length(sessions->targetList) - before;
}

}  // namespace rimppd::pg
