#include "pg/types/model_datum.h"

#include "core/stored/parsed_mixture.h"
#include "pg/datum.h"

namespace rimppd::pg {
namespace {

struct SharedModel : ExpandedObjectHeader {
  OwnedModel model;
};

// PostgreSQL calls flat_size and flatten directly, so they must not throw.
Size flat_size(ExpandedObjectHeader* object) {
  std::array<char, 8> header{};
  Size size = VARHDRSZ;
  for (const auto piece : pieces_of(view_of(static_cast<SharedModel*>(object)->model), header))
    size += piece.size();
  return size;
}

void flatten(ExpandedObjectHeader* object, void* flat, Size size) {
  std::array<char, 8> header{};
  SET_VARSIZE(flat, size);
  char* next = VARDATA(flat);
  for (const auto piece : pieces_of(view_of(static_cast<SharedModel*>(object)->model), header))
    next = std::ranges::copy(piece, next).out;
}

constexpr ExpandedObjectMethods kSharedModelMethods{flat_size, flatten};

}  // namespace

// An expanded object normally has a memory context to itself, which the holder of a read-write
// pointer may delete or reparent. This one only borrows the current context, so the pointer that
// we hand out is read-only.
Datum shared_model_datum(OwnedModel model) {
  auto* shared = make_owned<SharedModel>(CurrentMemoryContext);
  shared->model = std::move(model);
  EOH_init_header(shared, &kSharedModelMethods, CurrentMemoryContext);
  return EOHPGetRODatum(shared);
}

ModelView ModelReader::read(Datum value) {
  const char* raw = DatumGetPointer(value);
  if (VARATT_IS_EXTERNAL_EXPANDED(raw) && DatumGetEOHP(value)->eoh_methods == &kSharedModelMethods)
    return view_of(static_cast<SharedModel*>(DatumGetEOHP(value))->model);
  if (!VARATT_IS_EXTERNAL_ONDISK(raw) && !VARATT_IS_COMPRESSED(raw))
    return split_model(bytes_of(value));

  const std::string_view packed(raw, VARSIZE_ANY(raw));
  if (const OwnedModel* known = detoasted_.find(packed)) return view_of(*known);
  const ModelView model = split_model(bytes_of(value));
  return view_of(detoasted_.add(packed, copy_of(model), bytes_held(model)));
}

ModelView shared_model_arg(FunctionCallInfo fcinfo, int number) {
  void*& reader = fcinfo->flinfo->fn_extra;
  if (reader == nullptr) reader = make_owned<ModelReader>(fcinfo->flinfo->fn_mcxt);
  return static_cast<ModelReader*>(reader)->read(PG_GETARG_DATUM(number));
}

}  // namespace rimppd::pg
