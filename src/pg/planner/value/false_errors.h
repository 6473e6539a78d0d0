#pragma once

#include "pg/value_spec.h"

namespace rimppd::pg {

// For the argument of a probability_of or an expected_value.
FalseErrorRisk risk_of_false_error(Node* argument);

}  // namespace rimppd::pg
