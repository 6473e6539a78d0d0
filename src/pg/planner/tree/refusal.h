// Refuses a query that the rewriter cannot answer, with SQLSTATE 0A000, and catches such refusals.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

[[noreturn]] void refuse(const char* message, const char* hint);

// Refuses a condition that is not among the forms of the symbolic path. Only a probabilistic
// aggregate lets this reach the user, so the hint shows how to ask with probability_of instead.
[[noreturn]] void refuse_form(const char* message, const char* other_advice = "");

// Calls run(closure), and returns false if it refuses. Any other error is raised again.
bool run_unless_refused(void (*run)(void*), void* closure);

// Returns the result of `rewrite`, or nullopt if it refuses. `rewrite` must not change its input
// trees. Catching the error needs no subtransaction, since the rewriter holds no lock, pin or cache
// entry when it refuses.
template <class Rewrite>
auto unless_refused(Rewrite rewrite) {
  std::optional<decltype(rewrite())> result;
  auto run = [&] { result = rewrite(); };
  const auto call = [](void* closure) { (*static_cast<decltype(run)*>(closure))(); };
  return run_unless_refused(call, &run) ? result : std::nullopt;
}

}  // namespace rimppd::pg
