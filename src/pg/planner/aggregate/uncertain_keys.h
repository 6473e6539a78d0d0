#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Makes GROUP BY certain. Each rank or condition in it becomes the column of a new FROM item, which
// lists its possible values, and WHERE then requires the two to be the same.
void ground_uncertain_keys(Query* level);

}  // namespace rimppd::pg
