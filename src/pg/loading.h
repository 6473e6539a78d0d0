#pragma once

namespace rimppd::pg {

// Whether the planner hook has seen any statement in this backend.
inline bool rewriter_has_run = false;

}  // namespace rimppd::pg
