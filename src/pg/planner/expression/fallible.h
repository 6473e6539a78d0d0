#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// False only if the expression raises no error for any row. Any other must not be evaluated for a
// row for which SQL would not evaluate it.
bool may_fail(void* expression);

}  // namespace rimppd::pg
