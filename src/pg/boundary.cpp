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

// Copies a message, and replaces invalid bytes by '?'. A message may quote input that was never
// checked against the database's encoding, and truncation may split a character.
void copy_message(Message& copy, const char* text) {
  strlcpy(copy.data(), text, copy.size());
  const int length = static_cast<int>(strlen(copy.data()));
  for (int at = 0; at < length; at++) {
    at += pg_encoding_verifymbstr(GetDatabaseEncoding(), &copy[at], length - at);
    if (at < length) copy[at] = '?';
  }
}

}  // namespace

// The error is raised only after the catch block has ended, since a longjmp out of it would leak
// the exception. So its texts are first copied into plain arrays.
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
    copy_message(message, error.what());
    copy_message(hint, error.hint().c_str());
  } catch (const std::bad_alloc&) {
    sqlstate = ERRCODE_OUT_OF_MEMORY;
    copy_message(message, "out of memory");
  } catch (const std::exception& error) {
    sqlstate = ERRCODE_INTERNAL_ERROR;
    copy_message(message, error.what());
  } catch (...) {
    sqlstate = ERRCODE_INTERNAL_ERROR;
    copy_message(message, "unexpected exception in rimppd");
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
