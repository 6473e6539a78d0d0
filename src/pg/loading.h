#pragma once

namespace rimppd::pg {

// Whether the planner hook has seen any statement in this backend. If it has not, a call that was
// left unrewritten is due to the library being loaded too late, and its error says so.
inline bool rewriter_has_run = false;

}  // namespace rimppd::pg
