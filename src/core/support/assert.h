#pragma once

#include <stdexcept>

// Checks an invariant in every build, so the condition should be cheap. A broken one throws, which
// fails the statement and does not crash the server.
#define RIMPPD_ASSERT(condition) \
  ((condition) ? void() : throw std::logic_error("rimppd broke its invariant " #condition))
