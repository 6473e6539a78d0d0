// Each parallel worker runs the session side and the scan's expressions by itself, and must get
// the very same rows as the others. PostgreSQL's own test would reject every subquery, and would
// let through rows that depend on the order of a scan.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Before planning: whether the scan's parts read a value or a WITH query from outside them.
// `expressions` belong to the rewritten level, and `sessions` is about to become a subquery of it.
bool reads_from_leader(Query* sessions, List* expressions);

// After planning, when functions are inlined and partitions pruned. `subplans` holds the
// PlannerInfo of each subplan of the parts.
bool is_same_in_workers(PlannerInfo* sessions, List* subplans, List* expressions);

}  // namespace rimppd::pg
