// The aggregate likeliest_sessions(key, probability, k), which the planner also puts in place of
// top_sessions. It returns the k likeliest keys, as an array of (key as text, probability).
// The whole file is in C style.
//
// Rows collect in a buffer. When that is full and holds at least 2k, it is sorted and cut back to
// the best k, and the k-th probability becomes a threshold below which later rows are dropped at
// once. So memory is O(k), and each row costs O(log k) on average. Ties go by key, so the result
// depends neither on the order of the rows nor on how parallel workers divide them.
#include "core/support/limits.h"
#include "pg/functions/aggregate.h"

namespace rimppd::pg {
namespace {

struct Session {
  double probability;
  Datum key;
  bool key_is_null;
};

// A serialised state is this header, and then the probability and key of each session.
struct TopHeader {
  Oid key_type;
  Oid collation;
  int k;
  int count;  // of the sessions in the buffer
};

struct TopState {
  TopHeader header;
  MemoryContext context;
  TypeCacheEntry* key_type;
  int capacity;
  double threshold;  // a probability that k sessions are known to reach
  Session* sessions;
};

// Returns a state without sessions, whatever the header's count is.
TopState* create_state(MemoryContext context, TopHeader header) {
  auto* state = static_cast<TopState*>(MemoryContextAlloc(context, sizeof(TopState)));
  constexpr int kFirstCapacity = 4;
  header.count = 0;
  *state = {header,
            context,
            lookup_type_cache(header.key_type, TYPECACHE_CMP_PROC_FINFO),
            kFirstCapacity,
            0,
            static_cast<Session*>(MemoryContextAlloc(context, kFirstCapacity * sizeof(Session)))};
  return state;
}

char* key_text(const TopState* state, Datum key) {
  Oid output = InvalidOid;
  bool is_varlena = false;
  getTypeOutputInfo(state->header.key_type, &output, &is_varlena);
  return OidOutputFunctionCall(output, key);
}

// Whether the type's btree comparison works on this value without raising an error. The type cache
// knows that of a named type. An anonymous record may hold anything, so its fields are checked.
bool has_order(Datum value, Oid type) {
  check_stack_depth();
  if (type == RECORDARRAYOID) return false;
  if (type != RECORDOID) return OidIsValid(lookup_type_cache(type, TYPECACHE_CMP_PROC)->cmp_proc);
  HeapTupleHeader row = DatumGetHeapTupleHeader(value);
  TupleDesc layout =
      lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(row), HeapTupleHeaderGetTypMod(row));
  bool is_ordered = true;
  for (int i = 0; is_ordered && i < layout->natts; i++) {
    const FormData_pg_attribute* field = TupleDescAttr(layout, i);
    if (field->attisdropped) continue;
    bool is_null = false;
    const Datum inner = GetAttributeByNum(row, field->attnum, &is_null);
    const bool lacks_collation =
        !OidIsValid(field->attcollation) && type_is_collatable(field->atttypid);
    is_ordered = !lacks_collation &&
                 ((is_null && field->atttypid == RECORDOID) || has_order(inner, field->atttypid));
  }
  ReleaseTupleDesc(layout);
  return is_ordered;
}

// Two anonymous records must also have the same row type.
bool can_compare(const TopState* state, Datum a, Datum b) {
  const Oid type = state->header.key_type;
  if (type != RECORDOID) return has_order(a, type);
  const auto shape = [](Datum key) {
    HeapTupleHeader row = DatumGetHeapTupleHeader(key);
    return std::pair(HeapTupleHeaderGetTypeId(row), HeapTupleHeaderGetTypMod(row));
  };
  return shape(a) == shape(b) && has_order(a, type) && has_order(b, type);
}

// Orders sessions by descending probability, and then by key with NULL last. Keys that cannot be
// compared, or that compare equal, go by their text.
int compare_sessions(const void* left, const void* right, void* argument) {
  const auto* a = static_cast<const Session*>(left);
  const auto* b = static_cast<const Session*>(right);
  auto* state = static_cast<TopState*>(argument);
  CHECK_FOR_INTERRUPTS();
  if (a->probability != b->probability) return a->probability > b->probability ? -1 : 1;
  if (a->key_is_null || b->key_is_null) {
    return static_cast<int>(a->key_is_null) - static_cast<int>(b->key_is_null);
  }
  if (can_compare(state, a->key, b->key)) {
    const Oid collation =
        OidIsValid(state->header.collation) ? state->header.collation : C_COLLATION_OID;
    const int order = DatumGetInt32(
        FunctionCall2Coll(&state->key_type->cmp_proc_finfo, collation, a->key, b->key));
    if (order != 0) return order;
  }
  return strcmp(key_text(state, a->key), key_text(state, b->key));
}

// Sorts the sessions, drops all but the best k, and raises the threshold.
void keep_best(TopState* state) {
  TopHeader& header = state->header;
  qsort_arg(state->sessions, header.count, sizeof(Session), compare_sessions, state);
  for (; header.count > header.k; header.count--) {
    const Session& last = state->sessions[header.count - 1];
    if (!last.key_is_null && !state->key_type->typbyval) pfree(DatumGetPointer(last.key));
  }
  if (header.count == header.k && header.k > 0) {
    state->threshold = state->sessions[header.k - 1].probability;
  }
}

// Adds the session, with a copy of its key, unless it is impossible or cannot be among the best k.
void add_session(TopState* state, Session session) {
  TopHeader& header = state->header;
  if (header.k == 0 || session.probability == 0 || session.probability < state->threshold) return;
  if (header.count == state->capacity && header.count >= 2 * header.k) keep_best(state);
  if (header.count == state->capacity) {
    state->capacity *= 2;
    state->sessions =
        static_cast<Session*>(repalloc(state->sessions, state->capacity * sizeof(Session)));
  }
  if (!session.key_is_null) {
    const int length = state->key_type->typlen;
    if (length == -1) session.key = PointerGetDatum(PG_DETOAST_DATUM(session.key));
    MemoryContext outer = MemoryContextSwitchTo(state->context);
    session.key = datumCopy(session.key, state->key_type->typbyval, length);
    MemoryContextSwitchTo(outer);
  }
  state->sessions[header.count++] = session;
}

void check_same_k(const TopState* state, int k) {
  if (state->header.k == k) return;
  ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
          errmsg("k must be the same for all sessions of a group, not both %d and %d",
                 state->header.k, k));
}

}  // namespace

int checked_k(Datum k, bool is_null) {
  if (is_null) {
    ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("k must not be NULL"));
  }
  const int64 value = DatumGetInt64(k);
  if (value < 0) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("k must not be negative, and is %ld", value));
  }
  if (value > static_cast<int64>(kMaxTopSessions)) {
    ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
            errmsg("k is %ld, and the limit is %zu", value, kMaxTopSessions));
  }
  return static_cast<int>(value);
}

// The arguments are: state, key, probability, k.
RIMPPD_C_FUNCTION(rimppd_top_step) {
  const int k = checked_k(PG_GETARG_DATUM(3), PG_ARGISNULL(3));
  auto* state = state_arg<TopState>(fcinfo);
  if (state == nullptr) {
    state = create_state(aggregate_context(fcinfo),
                         {get_fn_expr_argtype(fcinfo->flinfo, 1), PG_GET_COLLATION(), k, 0});
  }
  check_same_k(state, k);
  if (!PG_ARGISNULL(2)) {
    add_session(state, {probability_arg(fcinfo, 2), PG_GETARG_DATUM(1), PG_ARGISNULL(1)});
  }
  PG_RETURN_POINTER(state);
}

RIMPPD_C_FUNCTION(rimppd_top_combine) {
  auto* state = state_arg<TopState>(fcinfo);
  if (const auto* other = state_arg<TopState>(fcinfo, 1)) {
    if (state == nullptr) state = create_state(aggregate_context(fcinfo), other->header);
    check_same_k(state, other->header.k);
    for (int i = 0; i < other->header.count; i++) add_session(state, other->sessions[i]);
  }
  if (state == nullptr) PG_RETURN_NULL();
  PG_RETURN_POINTER(state);
}

RIMPPD_C_FUNCTION(rimppd_top_serialize) {
  auto* state = reinterpret_cast<TopState*>(PG_GETARG_POINTER(0));
  keep_best(state);
  const TypeCacheEntry* type = state->key_type;
  const std::span sessions(state->sessions, state->header.count);
  Size size = VARHDRSZ + sizeof(TopHeader);
  for (const Session& session : sessions) {
    size += sizeof(double) +
            datumEstimateSpace(session.key, session.key_is_null, type->typbyval, type->typlen);
  }
  auto* bytes = static_cast<bytea*>(palloc(size));
  SET_VARSIZE(bytes, size);
  char* at = VARDATA(bytes);
  memcpy(at, &state->header, sizeof(TopHeader));
  at += sizeof(TopHeader);
  for (const Session& session : sessions) {
    memcpy(at, &session.probability, sizeof(double));
    at += sizeof(double);
    datumSerialize(session.key, session.key_is_null, type->typbyval, type->typlen, &at);
  }
  PG_RETURN_BYTEA_P(bytes);
}

RIMPPD_C_FUNCTION(rimppd_top_deserialize) {
  bytea* bytes = PG_GETARG_BYTEA_PP(0);
  char* at = VARDATA_ANY(bytes);
  TopHeader header{};
  memcpy(&header, at, sizeof header);
  at += sizeof header;
  TopState* state = create_state(CurrentMemoryContext, header);
  for (int i = 0; i < header.count; i++) {
    Session session{};
    memcpy(&session.probability, at, sizeof(double));
    at += sizeof(double);
    session.key = datumRestore(&at, &session.key_is_null);
    add_session(state, session);
  }
  PG_RETURN_POINTER(state);
}

RIMPPD_C_FUNCTION(rimppd_top_final) {
  const Oid entry_type = get_element_type(get_func_rettype(fcinfo->flinfo->fn_oid));
  auto* state = state_arg<TopState>(fcinfo);
  ArrayBuildState* entries = initArrayResult(entry_type, CurrentMemoryContext, false);
  if (state != nullptr) {
    keep_best(state);
    TupleDesc layout = lookup_rowtype_tupdesc_copy(entry_type, -1);
    if (layout->natts != 2) elog(ERROR, "type session_probability was altered");
    for (const Session& session : std::span(state->sessions, state->header.count)) {
      CHECK_FOR_INTERRUPTS();
      std::array values{session.key_is_null ? 0 : CStringGetTextDatum(key_text(state, session.key)),
                        Float8GetDatum(session.probability)};
      std::array nulls{session.key_is_null, false};
      accumArrayResult(entries,
                       HeapTupleGetDatum(heap_form_tuple(layout, values.data(), nulls.data())),
                       false, entry_type, CurrentMemoryContext);
    }
  }
  return makeArrayResult(entries, CurrentMemoryContext);
}

}  // namespace rimppd::pg
