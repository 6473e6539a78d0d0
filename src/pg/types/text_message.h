// Wraps a value's text form for the output, send and receive functions. C++ style.
//
// The binary form of ranking_model and observation is a version byte, and then the text form in the
// client's encoding.
#pragma once

#include "pg/datum.h"

namespace rimppd::pg {

constexpr char kMessageVersion = 1;

// Consumes the message of a receive function, and returns its text in the database's encoding.
inline std::string_view received_text(FunctionCallInfo fcinfo) {
  auto* message = reinterpret_cast<StringInfo>(PG_GETARG_POINTER(0));
  const int start = std::exchange(message->cursor, message->len);
  if (start == message->len || message->data[start] != kMessageVersion) {
    throw Error(Cause::kInvalidBinary,
                "invalid binary value: it does not start with format version 1");
  }
  const std::string_view text(message->data + start + 1, message->len - start - 1);
  const char* converted =
      pg_call([&] { return pg_client_to_server(text.data(), static_cast<int>(text.size())); });
  return converted == text.data() ? text : converted;
}

// Returns the result of a send function.
inline Datum sent_text(const std::string& text) {
  const char* converted =
      pg_call([&] { return pg_server_to_client(text.c_str(), static_cast<int>(text.size())); });
  return bytes_datum(kMessageVersion + std::string(converted));
}

// Returns the result of an output function.
inline Datum cstring_datum(const std::string& text) {
  return pg_call([&] { return CStringGetDatum(pstrdup(text.c_str())); });
}

}  // namespace rimppd::pg
