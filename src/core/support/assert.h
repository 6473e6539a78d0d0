#pragma once

#include <stdexcept>

// For invariants that are cheap to check. A broken one fails the statement, not the server.
#define RIMPPD_ASSERT(condition) \
  ((condition) ? void() : throw std::logic_error("rimppd broke its invariant " #condition))
