// Decides whether the scan may run in parallel. Each worker runs the session side and the scan's
// expressions by itself, and must get the very same rows as the others. PostgreSQL's own test does
// not fit: it would reject every correlated subquery, and accept rows that depend on the order of
// a scan.
#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Whether the scan would read a value or a WITH query from outside itself, which only the leader
// has. Call it before planning. `expressions` belong to the rewritten level, and `sessions` is
// about to become a subquery of it.
bool reads_from_leader(Query* sessions, List* expressions);

// Whether every process is sure to get the same rows and values. Call it after planning, when
// functions are inlined and partitions pruned. `subplans` holds the PlannerInfo of each subplan of
// the session side and of the expressions.
bool is_same_in_workers(PlannerInfo* sessions, List* subplans, List* expressions);

}  // namespace rimppd::pg
