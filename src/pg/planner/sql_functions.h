// The planner inlines SQL functions after the hook has run, so the rewriter would not see their
// bodies. This tells it not to inline those that need the rewriter, by way of needs_fmgr_hook. Such
// a body is then planned by itself, and comes through the planner hook.
#pragma once

namespace rimppd::pg {

// Set while the planner works on a statement that calls a user's function.
inline bool may_be_inlining = false;

void install_inlining_guard();

}  // namespace rimppd::pg
