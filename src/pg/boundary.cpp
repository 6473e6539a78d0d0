#include "pg/boundary.h"

#include <array>

#include "core/support/effort.h"

namespace rimppd::pg {
namespace {

using Message = std::array<char, 1024>;

int sqlstate_of(Cause cause) {
  switch (cause) {
    case Cause::kInvalidValue:
      return ERRCODE_INVALID_PARAMETER_VALUE;
    case Cause::kInvalidText:
      return ERRCODE_INVALID_TEXT_REPRESENTATION;
    case Cause::kInvalidBinary:
      return ERRCODE_INVALID_BINARY_REPRESENTATION;
    case Cause::kInvalidFile:
      return ERRCODE_BAD_COPY_FILE_FORMAT;
    case Cause::kNullValue:
      return ERRCODE_NULL_VALUE_NOT_ALLOWED;
    case Cause::kCorruptData:
      return ERRCODE_DATA_CORRUPTED;
    case Cause::kNotSupported:
      return ERRCODE_FEATURE_NOT_SUPPORTED;
    case Cause::kLimitExceeded:
      return ERRCODE_PROGRAM_LIMIT_EXCEEDED;
    case Cause::kMemoryLimit:
      return ERRCODE_CONFIGURATION_LIMIT_EXCEEDED;
  }
  return ERRCODE_INTERNAL_ERROR;
}

// A message may quote bytes that were never checked against the database's encoding.
void keep(Message& kept, const char* text) {
  strlcpy(kept.data(), text, kept.size());
  const int length = static_cast<int>(strlen(kept.data()));
  for (int at = 0; at < length; at++) {
    at += pg_encoding_verifymbstr(GetDatabaseEncoding(), &kept[at], length - at);
    if (at < length) kept[at] = '?';
  }
}

}  // namespace

void run_guarded(void (*run)(void*), void* closure) {
  int sqlstate = 0;
  Message message;
  Message hint;
  hint[0] = '\0';
  try {
    run(closure);
    return;
  } catch (const PostgresError&) {
    sqlstate = 0;
  } catch (const Error& error) {
    sqlstate = sqlstate_of(error.cause());
    keep(message, error.what());
    keep(hint, error.hint().c_str());
  } catch (const std::bad_alloc&) {
    sqlstate = ERRCODE_OUT_OF_MEMORY;
    keep(message, "out of memory");
  } catch (const std::exception& error) {
    sqlstate = ERRCODE_INTERNAL_ERROR;
    keep(message, error.what());
  } catch (...) {
    sqlstate = ERRCODE_INTERNAL_ERROR;
    keep(message, "unexpected exception in rimppd");
  }
  if (sqlstate == 0) PG_RE_THROW();
  ereport(ERROR, errcode(sqlstate), errmsg_internal("%s", message.data()),
          hint[0] != '\0' ? errhint("%s", hint.data()) : 0);
}

void connect_core_to_interrupts() {
  poll_for_cancel = [] {
    if (!INTERRUPTS_PENDING_CONDITION() && !stack_is_too_deep()) return;
    pg_call([] {
      CHECK_FOR_INTERRUPTS();
      check_stack_depth();
    });
  };
}

}  // namespace rimppd::pg
