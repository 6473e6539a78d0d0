// Input, output, comparison and hashing for the types mallows, rim and ranking_model. Equal models
// have equal bytes, so equality and hashing need no parsing. The type observation uses the same
// hash functions.
#include "core/format/model_binary.h"
#include "core/format/model_text.h"
#include "pg/types/text_message.h"

extern "C" {
#include <common/hashfn.h>
}

namespace rimppd::pg {
namespace {

Datum from_text(ModelKind kind, FunctionCallInfo fcinfo) {
  return bytes_datum(store_model(parse_model_text(kind, PG_GETARG_CSTRING(0))));
}

// Converts the items' names between the client's encoding and the database's.
void recode_items(ModelSpec& spec, char* (*convert)(const char*, int)) {
  for (std::string& item : spec.items) {
    const char* converted =
        pg_call([&] { return convert(item.c_str(), static_cast<int>(item.size())); });
    if (converted != item.c_str()) item = converted;
  }
}

Datum from_binary(ModelKind kind, FunctionCallInfo fcinfo) {
  auto* message = reinterpret_cast<StringInfo>(PG_GETARG_POINTER(0));
  ModelSpec spec =
      parse_model_binary(kind, {message->data + message->cursor, message->data + message->len});
  message->cursor = message->len;
  recode_items(spec, pg_client_to_server);
  return bytes_datum(store_model(spec));
}

// Comparison and hashing are in C style. They free what they detoast, because an index or a sort
// calls them many times in one memory context.
template <class Compare>
auto compare_args(FunctionCallInfo fcinfo, Compare compare_bytes) {
  bytea* a = PG_GETARG_BYTEA_PP(0);
  bytea* b = PG_GETARG_BYTEA_PP(1);
  const auto result = guarded(
      [&] { return compare_bytes(bytes_of(PointerGetDatum(a)), bytes_of(PointerGetDatum(b))); });
  PG_FREE_IF_COPY(a, 0);
  PG_FREE_IF_COPY(b, 1);
  return result;
}

bool are_equal(FunctionCallInfo fcinfo) { return compare_args(fcinfo, std::equal_to()); }
int compare(FunctionCallInfo fcinfo) { return compare_args(fcinfo, compare_models); }

uint64 hash(FunctionCallInfo fcinfo, uint64 seed) {
  bytea* value = PG_GETARG_BYTEA_PP(0);
  const uint64 result = hash_bytes_extended(reinterpret_cast<unsigned char*>(VARDATA_ANY(value)),
                                            static_cast<int>(VARSIZE_ANY_EXHDR(value)), seed);
  PG_FREE_IF_COPY(value, 0);
  return result;
}

}  // namespace

RIMPPD_FUNCTION(rimppd_mallows_in) { return from_text(ModelKind::kMallows, fcinfo); }
RIMPPD_FUNCTION(rimppd_rim_in) { return from_text(ModelKind::kRim, fcinfo); }
RIMPPD_FUNCTION(rimppd_mallows_recv) { return from_binary(ModelKind::kMallows, fcinfo); }
RIMPPD_FUNCTION(rimppd_rim_recv) { return from_binary(ModelKind::kRim, fcinfo); }

RIMPPD_FUNCTION(rimppd_ranking_model_in) {
  return bytes_datum(parse_any_model(PG_GETARG_CSTRING(0)));
}
RIMPPD_FUNCTION(rimppd_ranking_model_recv) {
  return bytes_datum(parse_any_model(received_text(fcinfo)));
}
RIMPPD_FUNCTION(rimppd_ranking_model_send) { return sent_text(model_text(model_arg(fcinfo, 0))); }

RIMPPD_FUNCTION(rimppd_model_out) { return cstring_datum(model_text(model_arg(fcinfo, 0))); }

// This is the send function of mallows and rim, whose binary form is not their text.
RIMPPD_FUNCTION(rimppd_model_send) {
  const Model model = model_arg(fcinfo, 0);
  ModelSpec spec{model.kind(), {model.items().begin(), model.items().end()}, model.parameters()};
  recode_items(spec, pg_server_to_client);
  return bytes_datum(model_binary(spec));
}

RIMPPD_C_FUNCTION(rimppd_model_eq) { PG_RETURN_BOOL(are_equal(fcinfo)); }
RIMPPD_C_FUNCTION(rimppd_model_ne) { PG_RETURN_BOOL(!are_equal(fcinfo)); }
RIMPPD_C_FUNCTION(rimppd_model_lt) { PG_RETURN_BOOL(compare(fcinfo) < 0); }
RIMPPD_C_FUNCTION(rimppd_model_le) { PG_RETURN_BOOL(compare(fcinfo) <= 0); }
RIMPPD_C_FUNCTION(rimppd_model_gt) { PG_RETURN_BOOL(compare(fcinfo) > 0); }
RIMPPD_C_FUNCTION(rimppd_model_ge) { PG_RETURN_BOOL(compare(fcinfo) >= 0); }
RIMPPD_C_FUNCTION(rimppd_model_cmp) { PG_RETURN_INT32(compare(fcinfo)); }
RIMPPD_C_FUNCTION(rimppd_model_hash) { PG_RETURN_UINT32(static_cast<uint32>(hash(fcinfo, 0))); }
RIMPPD_C_FUNCTION(rimppd_model_hash_extended) {
  PG_RETURN_UINT64(hash(fcinfo, PG_GETARG_INT64(1)));
}

}  // namespace rimppd::pg
