// Brings a statement into the form that the rest of the rewriter takes for granted.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Throughout the statement, puts the named arguments of the extension's calls in their positions.
void put_arguments_in_order(Query* statement);

// For the symbolic path, in place. Lets the parts of each uncertain CASE stand by themselves, and
// refuses any kind of FROM item or uncertain expression that the path was not written for.
void normalise_for_symbolic_path(void* tree);

// Whether the value of a node of this kind follows from the values of its operands alone.
bool follows_from_operands(const Node* node);

}  // namespace rimppd::pg
