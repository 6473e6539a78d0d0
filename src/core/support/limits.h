// The limits on the size of inputs, which docs/operations.md states.
#pragma once

#include <cstddef>
#include <string>

#include "core/support/error.h"

namespace rimppd {

constexpr size_t kMaxItems = 10'000;
constexpr size_t kMaxRimItems = 2'000;
constexpr size_t kMaxFitItems = 2'000;
constexpr size_t kMaxItemBytes = 10'000;
constexpr size_t kMaxPatternLabels = 1'000;
constexpr size_t kMaxPatternEdges = 20'000;
constexpr size_t kMaxPatterns = 100'000;
constexpr size_t kMaxPatternJsonBytes = size_t{64} << 20;
constexpr size_t kMaxPreflibBytes = size_t{256} << 20;
constexpr size_t kMaxTopSessions = 10'000'000;
constexpr size_t kMaxObservedItems = 2'000;
constexpr size_t kMaxOrderPairs = 2'000'000;
constexpr size_t kMaxModelDepth = 8;
constexpr size_t kMaxModelBytes = size_t{64} << 20;
constexpr size_t kMaxJointModels = 64;
constexpr size_t kMaxComponents = 1'000;
constexpr size_t kMaxFeatures = 1'000;
// Of a feature, and of a comparison's weight. A fit multiplies two of each, which must not
// overflow.
constexpr double kMaxMagnitude = 1e50;

// Throws if `count` exceeds `limit`. `what` is a plural noun, such as "items in a model".
inline void check_limit(size_t count, size_t limit, const char* what) {
  if (count <= limit) return;
  throw Error(Cause::kLimitExceeded, std::string("too many ") + what + ": " +
                                         std::to_string(count) + ", and the limit is " +
                                         std::to_string(limit));
}

}  // namespace rimppd
