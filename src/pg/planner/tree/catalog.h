// Recognises the extension's functions. Nothing is cached, so nothing can go stale, and nothing
// depends on search_path.
#pragma once

#include <initializer_list>

#include "pg/postgres.h"
#include "pg/statistics.h"

namespace rimppd::pg {

bool is_prefers(const Node* node);
bool is_rank_of(const Node* node);
bool is_model_size(const Node* node);
bool is_look_up(const Node* node);  // a prefers or rank_of that the general path has rewritten
bool is_scan_marker(const Node* node);

// probability_of or expected_value.
bool is_row_value(const Node* node);

// Null unless the node is a probabilistic aggregate.
const AggregateEntry* probabilistic_aggregate(const Node* node);

// Whether a function or aggregate means something only to the rewriter.
bool needs_rewriter(Oid function);

// The function that a call or an aggregate runs. Invalid for any other node.
Oid function_called_by(const Node* node);

bool has_probabilistic_aggregate(const Query* level);

// prefers or rank_of.
bool is_uncertain_call(const Node* node);

// Whether a tree has such a call, which makes its value depend on the possible world.
bool is_uncertain(void* root);

// The same before the rewriter has run: calls that probability_of, expected_value or a subquery's
// probabilistic aggregate will answer do not count.
bool has_uncertain_value(void* root);

// One of the extension's functions, which all live in `schema`.
Oid own_function(Oid schema, const char* name, std::initializer_list<Oid> arguments);

// A call of one that is declared to take `internal`, so that only the rewriter can call it.
Node* internal_call(Oid schema, const char* name, List* arguments);

// False under the catalog of 1.1, before ALTER EXTENSION UPDATE.
bool has_worlds_path(Oid schema);

}  // namespace rimppd::pg
