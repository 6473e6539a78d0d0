#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Turns each probability_of and expected_value of one query level into the ordinary call that
// value_spec.h describes.
void rewrite_row_values(Query* level);

}  // namespace rimppd::pg
