#pragma once

#include "pg/value_spec.h"

namespace rimppd::pg {

// Rates the risk that the symbolic path raises an error on the argument of a value call, though no
// possible world would.
FalseErrorRisk risk_of_false_error(Node* argument);

}  // namespace rimppd::pg
