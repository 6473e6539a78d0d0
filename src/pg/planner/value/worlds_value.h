// The possible-worlds path of probability_of and expected_value. PostgreSQL evaluates the argument
// in one possible world after another, and only its calls of prefers and rank_of are changed. So
// the path takes any expression, but for large models its answer is an estimate.
#pragma once

#include "pg/planner/value/value_call.h"

namespace rimppd::pg {

Node* worlds_value(const ValueCall& value);

}  // namespace rimppd::pg
