#include "pg/planner/tree/catalog.h"

namespace rimppd::pg {
namespace {

// Returns the SQL name of a C function that has the wanted symbol, and null for any other function.
// Only a superuser can create a C function, so no user can imitate one of ours.
const char* name_if_symbol(Oid function, const char* wanted) {
  if (function < FirstNormalObjectId) return nullptr;
  HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
  if (!HeapTupleIsValid(row)) return nullptr;
  const auto* form = reinterpret_cast<Form_pg_proc>(GETSTRUCT(row));
  const char* symbol =
      form->prolang == ClanguageId ? text_attribute(row, Anum_pg_proc_prosrc) : nullptr;
  const char* name =
      symbol != nullptr && strcmp(symbol, wanted) == 0 ? pstrdup(NameStr(form->proname)) : nullptr;
  ReleaseSysCache(row);
  return name;
}

// The functions that the rewriter replaces, such as prefers, all have one symbol that only raises
// an error.
const char* placeholder_name(Oid function) {
  return name_if_symbol(function, "rimppd_placeholder");
}

bool calls_placeholder(const Node* node, std::string_view name) {
  const char* found = placeholder_name(function_called_by(node));
  return found != nullptr && found == name;
}

bool calls_symbol(const Node* node, const char* symbol) {
  return name_if_symbol(function_called_by(node), symbol) != nullptr;
}

// A probabilistic aggregate has a placeholder from its own schema as its transition function.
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

Oid find_function(Oid schema, const char* name, std::initializer_list<Oid> arguments) {
  const oidvector* types = buildoidvector(arguments.begin(), static_cast<int>(arguments.size()));
  return GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
                         PointerGetDatum(types), ObjectIdGetDatum(schema));
}

}  // namespace

char* text_attribute(HeapTuple function, AttrNumber attribute) {
  bool is_null = false;
  const Datum value = SysCacheGetAttr(PROCOID, function, attribute, &is_null);
  return is_null ? nullptr : TextDatumGetCString(value);
}

bool is_prefers(const Node* node) { return calls_placeholder(node, "prefers"); }

bool is_rank_of(const Node* node) { return calls_placeholder(node, "rank_of"); }

bool is_uncertain_call(const Node* node) { return is_prefers(node) || is_rank_of(node); }

bool is_model_size(const Node* node) { return calls_symbol(node, "rimppd_model_size"); }

bool is_look_up(const Node* node) {
  return calls_symbol(node, "rimppd_prefers") || calls_symbol(node, "rimppd_rank_of");
}

bool is_value_call(const Node* node) {
  return calls_placeholder(node, "probability_of") || calls_placeholder(node, "expected_value");
}

bool has_probabilistic_aggregate(const Query* level) {
  return level->hasAggs &&
         contains(list_of(level->targetList, level->havingQual), [](Node* node, Index depth) {
           return probabilistic_aggregate(node) != nullptr && levels_up(node) == depth;
         });
}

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

bool is_uncertain(void* root) { return contains(root, is_uncertain_call); }

bool has_uncertain_value(void* root) {
  return walk(root, [](Node* node) {
    if (is_value_call(node) || probabilistic_aggregate(node) != nullptr ||
        (IsA(node, Query) && has_probabilistic_aggregate(castNode(Query, node))))
      return Walk::kSkip;
    return is_uncertain_call(node) ? Walk::kStop : Walk::kDescend;
  });
}

Oid own_function(Oid schema, const char* name, std::initializer_list<Oid> arguments) {
  const Oid function = find_function(schema, name, arguments);
  if (!OidIsValid(function)) {
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
            errmsg("rimppd's function %s is missing", name),
            errhint("Run ALTER EXTENSION rimppd UPDATE."));
  }
  return function;
}

Node* internal_call(Oid schema, const char* name, List* arguments) {
  return make_call(own_function(schema, name, {INTERNALOID}), arguments);
}

bool has_worlds_path(Oid schema) {
  return OidIsValid(find_function(schema, "rimppd_evaluate", {INTERNALOID}));
}

}  // namespace rimppd::pg
