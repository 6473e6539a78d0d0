// The rewriter moves expressions to where they are evaluated for more rows than SQL would evaluate
// them for. That is harmless unless an expression can raise an error, as 1 / x can.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Returns false only if the expression is sure to raise no error for any row. Any other expression
// must stay behind the conditions that guard it.
bool may_fail(void* expression);

}  // namespace rimppd::pg
