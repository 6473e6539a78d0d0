#include "pg/planner/catalog.h"

#include "pg/planner/tree.h"

namespace rimppd::pg {
namespace {

// Null unless the function is a placeholder. Only a superuser can create a C function, so its
// symbol identifies it.
const char* placeholder_name(Oid function) {
  if (function < FirstNormalObjectId) return nullptr;
  HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
  if (!HeapTupleIsValid(row)) return nullptr;
  const auto* form = reinterpret_cast<Form_pg_proc>(GETSTRUCT(row));
  const char* name = nullptr;
  if (form->prolang == ClanguageId) {
    bool is_null = false;
    const Datum symbol = SysCacheGetAttr(PROCOID, row, Anum_pg_proc_prosrc, &is_null);
    if (!is_null && strcmp(TextDatumGetCString(symbol), "rimppd_placeholder") == 0) {
      name = pstrdup(NameStr(form->proname));
    }
  }
  ReleaseSysCache(row);
  return name;
}

bool calls_placeholder(const Node* node, std::string_view name) {
  const auto* call = node_if<FuncExpr>(node);
  const char* found = call != nullptr ? placeholder_name(call->funcid) : nullptr;
  return found != nullptr && found == name;
}

const AggregateEntry* aggregate_entry(Oid function) {
  if (function < FirstNormalObjectId) return nullptr;
  HeapTuple row = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(function));
  if (!HeapTupleIsValid(row)) return nullptr;
  const Oid step = reinterpret_cast<Form_pg_aggregate>(GETSTRUCT(row))->aggtransfn;
  ReleaseSysCache(row);
  if (placeholder_name(step) == nullptr ||
      get_func_namespace(step) != get_func_namespace(function)) {
    return nullptr;
  }
  const std::string_view name = get_func_name(function);
  for (const AggregateEntry& entry : kAggregates) {
    if (name == entry.name && get_func_nargs(function) == entry.argument_count) return &entry;
  }
  return nullptr;
}

}  // namespace

bool is_prefers(const Node* node) { return calls_placeholder(node, "prefers"); }

bool is_scan_marker(const Node* node) { return calls_placeholder(node, "rimppd_scan_marker"); }

const AggregateEntry* probabilistic_aggregate(const Node* node) {
  return IsA(node, Aggref) ? aggregate_entry(function_called_by(node)) : nullptr;
}

bool needs_rewriter(Oid function) {
  return placeholder_name(function) != nullptr || aggregate_entry(function) != nullptr;
}

Oid function_called_by(const Node* node) {
  if (const auto* call = node_if<FuncExpr>(node)) return call->funcid;
  const auto* aggregate = node_if<Aggref>(node);
  return aggregate != nullptr ? aggregate->aggfnoid : InvalidOid;
}

bool is_uncertain(void* root) {
  return contains(root, [](Node* node, Index /*depth*/) { return is_prefers(node); });
}

Oid own_function(Oid schema, const char* name, std::initializer_list<Oid> arguments) {
  const oidvector* types = buildoidvector(arguments.begin(), static_cast<int>(arguments.size()));
  const Oid function = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
                                       PointerGetDatum(types), ObjectIdGetDatum(schema));
  if (!OidIsValid(function)) {
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
            errmsg("rimppd's function %s is missing", name),
            errhint("Run ALTER EXTENSION rimppd UPDATE."));
  }
  return function;
}

}  // namespace rimppd::pg
