// The planner inlines SQL functions after the hook has run, where the rewriter would not see their
// bodies. So it is told to leave those that need the rewriter alone. Such a body is then planned
// by itself, and comes through the hook.
#pragma once

namespace rimppd::pg {

// Set while the planner works on a statement that calls a user's function.
inline bool may_be_inlining = false;

void install_inlining_guard();

}  // namespace rimppd::pg
