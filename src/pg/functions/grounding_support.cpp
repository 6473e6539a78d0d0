// The internal functions that the rewriter calls in the queries that it builds. C style.
#include "core/stored/model.h"
#include "pg/functions/aggregate.h"
#include "pg/settings.h"
#include "pg/types/model_datum.h"

namespace rimppd::pg {
namespace {

struct Collected {
  ArrayBuildState* rows;
  size_t bytes;
};

}  // namespace

// rimppd_image(value) returns the value's bytes. Grouping by them never merges values that a
// condition could tell apart, such as the numerics 1.0 and 1.00.
RIMPPD_C_FUNCTION(rimppd_image) {
  const TypeCacheEntry* type = lookup_type_cache(get_fn_expr_argtype(fcinfo->flinfo, 0), 0);
  const Datum value = PG_GETARG_DATUM(0);
  if (type->typlen == -1) PG_RETURN_BYTEA_P(PG_GETARG_BYTEA_PP(0));
  if (type->typbyval) {
    PG_RETURN_TEXT_P(cstring_to_text_with_len(reinterpret_cast<const char*>(&value), sizeof value));
  }
  const Size size = datumGetSize(value, false, type->typlen);
  PG_RETURN_TEXT_P(cstring_to_text_with_len(DatumGetPointer(value), static_cast<int>(size)));
}

// rimppd_size(model) returns the number of items, or 0 for NULL. Of a toasted model it reads only
// the first bytes.
RIMPPD_C_FUNCTION(rimppd_model_size) {
  if (PG_ARGISNULL(0)) PG_RETURN_INT32(0);
  varlena* model = PG_GETARG_RAW_VARLENA_P(0);
  if (VARATT_IS_EXTERNAL_EXPANDED(model))
    PG_RETURN_INT32(guarded([&] { return Model(ModelReader().read(PG_GETARG_DATUM(0))).size(); }));
  if (VARATT_IS_EXTERNAL(model) || VARATT_IS_COMPRESSED(model))
    model = pg_detoast_datum_slice(model, 0, kModelHeaderBytes);
  PG_RETURN_INT32(guarded([&] {
    return size_of_stored({VARDATA_ANY(model), VARSIZE_ANY_EXHDR(model)});
  }));
}

// rimppd_ranks(size, record) returns {NULL, 1, 2, ..., size}: every value that rank_of can have. It
// never reads the record, whose columns only keep the planner from folding the call to a constant.
RIMPPD_C_FUNCTION(rimppd_ranks) {
  int count = std::clamp(PG_GETARG_INT32(0), 0, static_cast<int>(kMaxItems)) + 1;
  int first = 1;
  auto* ranks = static_cast<Datum*>(palloc(count * sizeof(Datum)));
  auto* nulls = static_cast<bool*>(palloc0(count * sizeof(bool)));
  for (int rank = 0; rank < count; rank++) ranks[rank] = Int32GetDatum(rank);
  nulls[0] = true;
  PG_RETURN_ARRAYTYPE_P(construct_md_array(ranks, nulls, 1, &count, &first, INT4OID, sizeof(int32),
                                           true, TYPALIGN_INT));
}

// The aggregate rimppd_collect(record) gathers a grounding's rows, one for each pattern. It is like
// array_agg, but it raises an error when the rows outgrow their memory limit.
RIMPPD_C_FUNCTION(rimppd_collect_step) {
  MemoryContext context = aggregate_context(fcinfo);
  auto* state = state_arg<Collected>(fcinfo);
  if (state == nullptr) {
    state = static_cast<Collected*>(MemoryContextAlloc(context, sizeof(Collected)));
    *state = {initArrayResult(RECORDOID, context, false), 0};
  }
  if (PG_ARGISNULL(1)) PG_RETURN_POINTER(state);
  HeapTupleHeader row = PG_GETARG_HEAPTUPLEHEADER(1);
  state->bytes += HeapTupleHeaderGetDatumLength(row);
  if (state->bytes > std::min(store_bytes(), MaxAllocSize / 2)) {
    ereport(
        ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
        errmsg("grounding this query needs more memory than rimppd.memory_limit allows"),
        errdetail("It has yielded %d patterns so far.", state->rows->nelems),
        errhint("Compare items on columns with fewer distinct values (EXPLAIN lists the "
                "columns), or raise rimppd.memory_limit. Or write sum(probability_of(condition)), "
                "which needs no grounding under rimppd.force_possible_worlds."));
  }
  accumArrayResult(state->rows, PointerGetDatum(row), false, RECORDOID, context);
  PG_RETURN_POINTER(state);
}

RIMPPD_C_FUNCTION(rimppd_collect_final) {
  const auto* state = state_arg<Collected>(fcinfo);
  if (state == nullptr) PG_RETURN_NULL();
  // This leaves the state intact, since the array builder has no memory context of its own to free.
  return makeArrayResult(state->rows, CurrentMemoryContext);
}

}  // namespace rimppd::pg
