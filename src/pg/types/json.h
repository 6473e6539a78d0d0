// Reads the members of a jsonb object, and writes JSON strings. C++ style.
#pragma once

#include "pg/datum.h"

namespace rimppd::pg {

// A JSON value, which points into the jsonb that it came from.
struct Json {
  enum class Type : uint8_t { kNull, kBoolean, kNumber, kText, kObject, kArray };

  Type type = Type::kNull;
  double number = 0;  // of a number, or 1 for true
  std::string_view text{};
  JsonbContainer* container = nullptr;
};

struct JsonMember {
  std::string_view key;
  Json value;
};

// Returns a jsonb as an object, or with the type that it has instead.
Json json_of(Datum jsonb);

// The result lasts as long as the current memory context.
std::span<const JsonMember> members_of(const Json& object);

// Returns the text in double quotes, with JSON's escapes.
std::string json_string(std::string_view text);

}  // namespace rimppd::pg
