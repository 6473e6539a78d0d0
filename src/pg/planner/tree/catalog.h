// Recognises the extension's functions in a tree, and finds them in the catalog. Nothing is cached,
// so nothing can go stale, and nothing depends on search_path.
#pragma once

#include <initializer_list>

#include "pg/planner/tree/tree.h"
#include "pg/statistics.h"

namespace rimppd::pg {

// Returns a text column of a row of pg_proc, or null if it is NULL.
char* text_attribute(HeapTuple function, AttrNumber attribute);

bool is_prefers(const Node* node);
bool is_rank_of(const Node* node);
bool is_model_size(const Node* node);
bool is_look_up(const Node* node);  // a prefers or rank_of, as look_ups.cpp rewrites it
bool is_scan_marker(const Node* node);

// Whether the node calls probability_of or expected_value.
bool is_value_call(const Node* node);

// Returns null unless the node is a probabilistic aggregate, such as count_session(*).
const AggregateEntry* probabilistic_aggregate(const Node* node);

// Whether a function or aggregate means something only to the rewriter.
bool needs_rewriter(Oid function);

// Returns the function that a call or an aggregate runs, and InvalidOid for any other node.
Oid function_called_by(const Node* node);

bool has_probabilistic_aggregate(const Query* level);

// Whether the node calls prefers or rank_of.
bool is_uncertain_call(const Node* node);

// Whether a tree has such a call, which makes its value depend on the possible world.
bool is_uncertain(void* root);

inline bool is_uncertain_condition(Node* node) { return is_condition(node) && is_uncertain(node); }

// Like is_uncertain, for a tree that has not been rewritten yet. It ignores the calls that a
// probability_of, an expected_value or a probabilistic aggregate in the tree will answer.
bool has_uncertain_value(void* root);

// Finds one of the extension's functions, which all live in `schema`, or raises an error.
Oid own_function(Oid schema, const char* name, std::initializer_list<Oid> arguments);

// Builds a call of one that is declared to take `internal`, so that only the rewriter can call it.
Node* internal_call(Oid schema, const char* name, List* arguments);

// Whether the catalog has the functions of the possible-worlds path. That of version 1.1 lacks them
// until ALTER EXTENSION UPDATE.
bool has_worlds_path(Oid schema);

}  // namespace rimppd::pg
