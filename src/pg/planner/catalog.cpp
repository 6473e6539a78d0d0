#include "pg/planner/catalog.h"

#include "pg/planner/tree.h"

namespace rimppd::pg {
namespace {

// Only a superuser can create a C function, so its symbol identifies it.
bool is_placeholder(Oid function, const char* name) {
  if (function < FirstNormalObjectId) return false;
  HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
  if (!HeapTupleIsValid(row)) return false;
  const auto* form = reinterpret_cast<Form_pg_proc>(GETSTRUCT(row));
  bool found = form->prolang == ClanguageId && strcmp(NameStr(form->proname), name) == 0;
  if (found) {
    bool is_null = false;
    const Datum symbol = SysCacheGetAttr(PROCOID, row, Anum_pg_proc_prosrc, &is_null);
    found = !is_null && strcmp(TextDatumGetCString(symbol), "rimppd_placeholder") == 0;
  }
  ReleaseSysCache(row);
  return found;
}

bool calls_placeholder(const Node* node, const char* name) {
  return IsA(node, FuncExpr) &&
         is_placeholder(reinterpret_cast<const FuncExpr*>(node)->funcid, name);
}

}  // namespace

bool is_prefers(const Node* node) { return calls_placeholder(node, "prefers"); }

bool is_scan_marker(const Node* node) { return calls_placeholder(node, "rimppd_scan_marker"); }

Statistic statistic_of(const Node* node) {
  if (!IsA(node, Aggref)) return Statistic::kNone;
  const Oid function = reinterpret_cast<const Aggref*>(node)->aggfnoid;
  if (function < FirstNormalObjectId) return Statistic::kNone;
  HeapTuple row = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(function));
  if (!HeapTupleIsValid(row)) return Statistic::kNone;
  const Oid step = reinterpret_cast<Form_pg_aggregate>(GETSTRUCT(row))->aggtransfn;
  ReleaseSysCache(row);
  if (!is_placeholder(step, "rimppd_unplanned_step") ||
      get_func_namespace(step) != get_func_namespace(function)) {
    return Statistic::kNone;
  }
  const std::string_view name = get_func_name(function);
  const int arguments = get_func_nargs(function);
  if (name == "probability" && arguments == 0) return Statistic::kProbability;
  if (name == "count_session" && arguments == 0) return Statistic::kCount;
  if (name == "top_sessions" && arguments == 2) return Statistic::kTop;
  if (name == "sum_session" && arguments == 1) return Statistic::kSum;
  return name == "avg_session" && arguments == 1 ? Statistic::kAverage : Statistic::kNone;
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
