#include "pg/types/json.h"

#include <charconv>

namespace rimppd::pg {
namespace {

// These two are in C style. A number beyond the range of a double becomes infinite or 0.
double double_from(Numeric number) {
  // from_chars takes a third of the time of PostgreSQL's own cast, which shows over millions of
  // rows.
  const char* text = DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(number)));
  double value = 0;
  if (std::from_chars(text, text + strlen(text), value).ec == std::errc()) return value;
  return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, NumericGetDatum(number)));
}

Json json_from(const JsonbValue& value) {
  switch (value.type) {
    case jbvBool:
      return {Json::Type::kBoolean, value.val.boolean ? 1.0 : 0.0};
    case jbvNumeric:
      return {Json::Type::kNumber, double_from(value.val.numeric)};
    case jbvString:
      return {Json::Type::kText, 0, std::string_view(value.val.string.val, value.val.string.len)};
    case jbvBinary: {
      JsonbContainer* container = value.val.binary.data;
      return {JsonContainerIsObject(container) ? Json::Type::kObject : Json::Type::kArray,
              0,
              {},
              container};
    }
    default:
      return {};
  }
}

}  // namespace

Json json_of(Datum jsonb) {
  return pg_call([&] {
    JsonbContainer* root = &DatumGetJsonbP(jsonb)->root;
    if (JsonContainerIsObject(root)) return Json{Json::Type::kObject, 0, {}, root};
    JsonbValue scalar;
    return JsonbExtractScalar(root, &scalar) ? json_from(scalar) : Json{Json::Type::kArray};
  });
}

std::span<const JsonMember> members_of(const Json& object) {
  return pg_call([&] {
    const size_t count = JsonContainerSize(object.container);
    auto* members = static_cast<JsonMember*>(palloc(count * sizeof(JsonMember)));
    JsonbIterator* iterator = JsonbIteratorInit(object.container);
    JsonbValue value;
    JsonbIteratorNext(&iterator, &value, true);  // the start of the object
    for (size_t i = 0; i < count; i++) {
      CHECK_FOR_INTERRUPTS();
      JsonbIteratorNext(&iterator, &value, true);
      const std::string_view key(value.val.string.val, value.val.string.len);
      JsonbIteratorNext(&iterator, &value, true);
      new (&members[i]) JsonMember{key, json_from(value)};
    }
    return std::span<const JsonMember>(members, count);
  });
}

std::string json_string(std::string_view text) {
  const std::string terminated(text);
  return pg_call([&] {
    StringInfoData quoted;
    initStringInfo(&quoted);
    escape_json(&quoted, terminated.c_str());
    return quoted.data;
  });
}

}  // namespace rimppd::pg
