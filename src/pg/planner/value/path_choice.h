#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Turns each probability_of and expected_value of one query level into the ordinary calls that
// pg/value_spec.h describes. `scopes` holds the level, and then the queries around it. ValueCall
// explains `may_run_without_plan`.
void rewrite_value_calls(List* scopes, bool may_run_without_plan);

}  // namespace rimppd::pg
