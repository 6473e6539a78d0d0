// The boundary between C++ and PostgreSQL. PostgreSQL unwinds with longjmp, which skips
// destructors, and C++ with exceptions, which skip PostgreSQL's cleanup. So neither may cross
// the other's frames.
//
// All code under src/pg is written in one of two styles:
// - C style has no object with a destructor, throws no exception, and calls PostgreSQL freely.
// - C++ style is entered through guarded(), and calls whatever can raise only through pg_call().
#pragma once

#include <type_traits>

#include "core/support/error.h"
#include "pg/postgres.h"

namespace rimppd::pg {

// Carries a PostgreSQL error through C++ frames. The error itself stays on PostgreSQL's error
// stack, and guarded() raises it again, so nothing else may swallow this exception.
struct PostgresError {};

// Runs C-style code from C++-style code, and turns an error that it raises into a PostgresError.
template <class Call>
auto pg_call(Call call) {
  using Result = decltype(call());
  if constexpr (std::is_void_v<Result>) {
    volatile bool failed = false;
    PG_TRY();
    { call(); }
    PG_CATCH();
    { failed = true; }
    PG_END_TRY();
    if (failed) throw PostgresError{};
  } else {
    static_assert(std::is_trivially_destructible_v<Result>);
    Result result{};
    pg_call([&] { result = call(); });
    return result;
  }
}

// Does the work of guarded(), outside the template.
void run_guarded(void (*run)(void*), void* closure);

// Runs C++-style code from C-style code, and raises what it throws as an error with a SQLSTATE.
template <class Call>
auto guarded(Call call) {
  using Result = decltype(call());
  if constexpr (std::is_void_v<Result>) {
    run_guarded([](void* closure) { (*static_cast<Call*>(closure))(); }, &call);
  } else {
    static_assert(std::is_trivially_destructible_v<Result>);
    Result result{};
    guarded([&] { result = call(); });
    return result;
  }
}

// Lets the core's long loops notice cancellation and timeouts.
void connect_core_to_interrupts();

// Makes a C++ object that is destroyed when the memory context is reset or deleted. The callback is
// allocated first, so that a failure cannot leak the object.
template <class T, class... Arguments>
T* make_owned(MemoryContext owner, Arguments&&... arguments) {
  auto* callback = pg_call([&] {
    return static_cast<MemoryContextCallback*>(
        MemoryContextAlloc(owner, sizeof(MemoryContextCallback)));
  });
  auto* object = new T(std::forward<Arguments>(arguments)...);
  callback->func = [](void* owned) { delete static_cast<T*>(owned); };
  callback->arg = object;
  MemoryContextRegisterResetCallback(owner, callback);
  return object;
}

}  // namespace rimppd::pg

// Defines a SQL-callable function in C style.
#define RIMPPD_C_FUNCTION(name)             \
  extern "C" {                              \
  PGDLLEXPORT Datum name(PG_FUNCTION_ARGS); \
  PG_FUNCTION_INFO_V1(name);                \
  }                                         \
  extern "C" Datum name([[maybe_unused]] PG_FUNCTION_ARGS)

// Defines a SQL-callable function in C++ style.
#define RIMPPD_FUNCTION(name)                                        \
  static Datum name##_body(PG_FUNCTION_ARGS);                        \
  RIMPPD_C_FUNCTION(name) {                                          \
    return rimppd::pg::guarded([&] { return name##_body(fcinfo); }); \
  }                                                                  \
  static Datum name##_body(PG_FUNCTION_ARGS)
