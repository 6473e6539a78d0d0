#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Rewrites, in place, a query level that has a probabilistic aggregate. It becomes
//
//   SELECT <ordinary aggregates of the scan's outputs> FROM (<the session side>) sessions
//   WHERE rimppd_scan_marker(<spec>, <each column of sessions>, <groundings>, ...)
//
// The standard planner plans the subqueries, and path.cpp then turns the marker into a scan.
// `scopes` holds the level, and then the queries around it.
void rewrite_level(List* scopes);

}  // namespace rimppd::pg
