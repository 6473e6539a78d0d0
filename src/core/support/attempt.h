#pragma once

#include <optional>

#include "core/support/effort.h"
#include "core/support/error.h"

namespace rimppd {

// Returns compute(), or nothing if it runs out of work or of memory. Other errors pass through.
template <class Compute>
auto attempt(Compute compute) -> std::optional<decltype(compute())> {
  try {
    return compute();
  } catch (const OutOfWork&) {
    return std::nullopt;
  } catch (const Error& error) {
    if (error.cause() != Cause::kMemoryLimit) throw;
    return std::nullopt;
  }
}

}  // namespace rimppd
