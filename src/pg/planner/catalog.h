// Recognises the extension's functions. Nothing is cached, so nothing can go stale, and nothing
// depends on search_path.
#pragma once

#include <initializer_list>

#include "pg/postgres.h"

namespace rimppd::pg {

enum class Statistic { kNone, kProbability, kCount, kTop, kSum, kAverage };

bool is_prefers(const Node* node);
bool is_scan_marker(const Node* node);
Statistic statistic_of(const Node* node);

// Whether a tree calls prefers, which makes its value depend on the possible world.
bool is_uncertain(void* root);

// One of the extension's functions, which all live in `schema`.
Oid own_function(Oid schema, const char* name, std::initializer_list<Oid> arguments);

}  // namespace rimppd::pg
