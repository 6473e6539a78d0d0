// Brings a statement into the form that the rest of the rewriter takes for granted.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Turns the named arguments of the extension's calls into positional ones, throughout
// the statement.
void put_arguments_in_order(Query* statement);

// Prepares a tree for the symbolic path, in place. That path takes an uncertain CASE apart, so this
// makes each WHEN and each item able to stand by itself. It refuses any kind of FROM item or
// uncertain expression that the path was not written for.
void normalise_for_symbolic_path(void* tree);

// Whether the value of a node of this kind follows from the values of its operands alone.
bool follows_from_operands(const Node* node);

}  // namespace rimppd::pg
