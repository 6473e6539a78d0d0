// Includes PostgreSQL's headers, and wraps the calls that differ between its versions. Differences
// in the query tree are handled in planner/tree/tree_versions.cpp.
#pragma once

// These come first, because PostgreSQL redefines snprintf and its kin.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>

extern "C" {
#include <postgres.h>

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 190000
#error "rimppd supports PostgreSQL 15 to 18. See docs/architecture.md for what a port involves."
#endif

#if PG_VERSION_NUM < 160000
#undef PGDLLEXPORT
#define PGDLLEXPORT __attribute__((visibility("default")))
#else
#include <varatt.h>
#endif

#include <access/htup_details.h>
#include <access/parallel.h>
#include <access/sysattr.h>
#include <access/table.h>
#include <access/xact.h>
#include <catalog/namespace.h>
#include <catalog/objectaccess.h>
#include <catalog/pg_aggregate.h>
#include <catalog/pg_collation.h>
#include <catalog/pg_inherits.h>
#include <catalog/pg_language.h>
#include <catalog/pg_operator.h>
#include <catalog/pg_proc.h>
#include <catalog/pg_statistic.h>
#include <catalog/pg_type.h>
#include <commands/dbcommands.h>
#include <commands/explain.h>
#include <commands/tablespace.h>
#include <executor/executor.h>
#include <fmgr.h>
#include <funcapi.h>
#include <jit/jit.h>
#include <lib/stringinfo.h>
#include <mb/pg_wchar.h>
#include <miscadmin.h>
#include <nodes/extensible.h>
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <nodes/supportnodes.h>
#include <optimizer/clauses.h>
#include <optimizer/cost.h>
#include <optimizer/optimizer.h>
#include <optimizer/pathnode.h>
#include <optimizer/paths.h>
#include <optimizer/planner.h>
#include <optimizer/restrictinfo.h>
#include <optimizer/tlist.h>
#include <parser/parse_agg.h>
#include <parser/parse_coerce.h>
#include <parser/parse_collate.h>
#include <parser/parse_oper.h>
#include <parser/parse_relation.h>
#include <parser/parser.h>
#include <parser/parsetree.h>
#include <rewrite/rewriteHandler.h>
#include <rewrite/rewriteManip.h>
#include <storage/buffile.h>
#include <storage/bufmgr.h>
#include <storage/dsm.h>
#include <storage/pmsignal.h>
#include <storage/proc.h>
#include <storage/spin.h>
#include <tcop/utility.h>
#include <utils/acl.h>
#include <utils/array.h>
#include <utils/builtins.h>
#include <utils/datum.h>
#include <utils/expandeddatum.h>
#include <utils/fmgroids.h>
#include <utils/guc.h>
#include <utils/json.h>
#include <utils/jsonb.h>
#include <utils/logtape.h>
#include <utils/lsyscache.h>
#include <utils/memutils.h>
#include <utils/plancache.h>
#include <utils/rel.h>
#include <utils/selfuncs.h>
#include <utils/sortsupport.h>
#include <utils/syscache.h>
#include <utils/timestamp.h>
#include <utils/typcache.h>

#if PG_VERSION_NUM >= 180000
#include <commands/explain_format.h>
#include <commands/explain_state.h>
#endif
}

namespace rimppd::pg {

// Chooses between two pieces of code, of which only one may compile.
#if PG_VERSION_NUM >= 160000
#define RIMPPD_SINCE_16(since, before) since
#else
#define RIMPPD_SINCE_16(since, before) before
#endif
#if PG_VERSION_NUM >= 180000
#define RIMPPD_SINCE_18(since, before) since
#else
#define RIMPPD_SINCE_18(since, before) before
#endif

// From version 17 on, an event trigger loads the library at login.
constexpr bool kLoadsAtLogin = PG_VERSION_NUM >= 170000;

// Casts a typed callback to the untyped one that PostgreSQL's tree walkers take.
template <class Result, class Context>
auto tree_callback(Result (*callback)(Node*, Context*)) {
  using Untyped = RIMPPD_SINCE_16(Result(*)(Node*, void*), Result(*)());
  return reinterpret_cast<Untyped>(reinterpret_cast<void (*)()>(callback));
}

inline Node* without_join_aliases(Query* query, Node* node) {
  return RIMPPD_SINCE_16(flatten_join_alias_vars(nullptr, query, node),
                         flatten_join_alias_vars(query, node));
}

// Returns a copy of the query in which the given expressions replace the relation's columns.
inline Query* with_columns_replaced(Query* query, int relation, RangeTblEntry* entry,
                                    List* columns) {
  auto* tree = reinterpret_cast<Node*>(query);
  return reinterpret_cast<Query*>(
      RIMPPD_SINCE_18(ReplaceVarsFromTargetList(tree, relation, 0, entry, columns, 0,
                                                REPLACEVARS_REPORT_ERROR, 0, nullptr),
                      ReplaceVarsFromTargetList(tree, relation, 0, entry, columns,
                                                REPLACEVARS_REPORT_ERROR, 0, nullptr)));
}

inline void expand_entry(RangeTblEntry* entry, int relation, List** names, List** columns) {
  RIMPPD_SINCE_18(expandRTE(entry, relation, 0, VAR_RETURNING_DEFAULT, -1, true, names, columns),
                  expandRTE(entry, relation, 0, -1, true, names, columns));
}

inline FuncCandidateList functions_named(List* name, int argument_count) {
  return FuncnameGetCandidates(name, argument_count, NIL, false, false, false, true);
}

inline Path* subquery_scan_path(PlannerInfo* root, RelOptInfo* relation, Path* rows) {
  return &RIMPPD_SINCE_16(create_subqueryscan_path(root, relation, rows, false, NIL, nullptr),
                          create_subqueryscan_path(root, relation, rows, NIL, nullptr))
              ->path;
}

inline void inherit_disabled_nodes([[maybe_unused]] Path* path,
                                   [[maybe_unused]] const Path* child) {
  RIMPPD_SINCE_18(path->disabled_nodes = child->disabled_nodes, void());
}

inline AclResult privilege_to_execute(Oid function) {
  return RIMPPD_SINCE_16(object_aclcheck(ProcedureRelationId, function, GetUserId(), ACL_EXECUTE),
                         pg_proc_aclcheck(function, GetUserId(), ACL_EXECUTE));
}

inline void start_rows(FunctionCallInfo fcinfo) {
  InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
}

}  // namespace rimppd::pg
