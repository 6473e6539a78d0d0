#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Makes GROUP BY certain. Each uncertain rank or condition in it becomes the column of a new FROM
// item that lists its possible values. So GROUP BY rank_of(m, 'a') becomes
//
//   FROM ..., unnest(ARRAY[NULL, 1, 2, ...]) r
//   WHERE ... AND rank_of(m, 'a') IS NOT DISTINCT FROM r GROUP BY r
//
// In each world exactly one value passes, so each row is in the same group as before.
void ground_uncertain_keys(Query* level);

}  // namespace rimppd::pg
