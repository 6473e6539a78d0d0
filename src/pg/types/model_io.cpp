// Input, output and comparison, for every type of model. Observations share the hash.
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

// An index or a sort calls these many times in one memory context, so they free what they unpack.
class Unpacked {
 public:
  Unpacked(FunctionCallInfo fcinfo, int number)
      : original_(PG_GETARG_POINTER(number)), plain_(pg_call([&] {
          return pg_detoast_datum_packed(reinterpret_cast<varlena*>(original_));
        })) {}
  ~Unpacked() {
    if (reinterpret_cast<Pointer>(plain_) != original_) pfree(plain_);
  }
  Unpacked(const Unpacked&) = delete;
  Unpacked& operator=(const Unpacked&) = delete;

  std::string_view bytes() const { return bytes_of(PointerGetDatum(plain_)); }

 private:
  Pointer original_;
  varlena* plain_;
};

bool are_equal(FunctionCallInfo fcinfo) {
  return Unpacked(fcinfo, 0).bytes() == Unpacked(fcinfo, 1).bytes();
}

int compare(FunctionCallInfo fcinfo) {
  return compare_models(Unpacked(fcinfo, 0).bytes(), Unpacked(fcinfo, 1).bytes());
}

uint64 hash(FunctionCallInfo fcinfo, uint64 seed) {
  const Unpacked model(fcinfo, 0);
  return hash_bytes_extended(reinterpret_cast<const unsigned char*>(model.bytes().data()),
                             static_cast<int>(model.bytes().size()), seed);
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

RIMPPD_FUNCTION(rimppd_model_out) {
  const std::string text = model_text(model_arg(fcinfo, 0));
  return pg_call([&] { return CStringGetDatum(pstrdup(text.c_str())); });
}

RIMPPD_FUNCTION(rimppd_model_send) {
  const Model model = model_arg(fcinfo, 0);
  ModelSpec spec{model.kind(), {model.items().begin(), model.items().end()}, model.parameters()};
  recode_items(spec, pg_server_to_client);
  return bytes_datum(model_binary(spec));
}

RIMPPD_FUNCTION(rimppd_model_eq) { PG_RETURN_BOOL(are_equal(fcinfo)); }
RIMPPD_FUNCTION(rimppd_model_ne) { PG_RETURN_BOOL(!are_equal(fcinfo)); }
RIMPPD_FUNCTION(rimppd_model_lt) { PG_RETURN_BOOL(compare(fcinfo) < 0); }
RIMPPD_FUNCTION(rimppd_model_le) { PG_RETURN_BOOL(compare(fcinfo) <= 0); }
RIMPPD_FUNCTION(rimppd_model_gt) { PG_RETURN_BOOL(compare(fcinfo) > 0); }
RIMPPD_FUNCTION(rimppd_model_ge) { PG_RETURN_BOOL(compare(fcinfo) >= 0); }
RIMPPD_FUNCTION(rimppd_model_cmp) { PG_RETURN_INT32(compare(fcinfo)); }
RIMPPD_FUNCTION(rimppd_model_hash) { PG_RETURN_UINT32(static_cast<uint32>(hash(fcinfo, 0))); }
RIMPPD_FUNCTION(rimppd_model_hash_extended) { PG_RETURN_UINT64(hash(fcinfo, PG_GETARG_INT64(1))); }

}  // namespace rimppd::pg
