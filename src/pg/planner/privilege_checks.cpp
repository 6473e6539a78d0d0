#include "pg/planner/privilege_checks.h"

#include "pg/planner/tree/tree.h"
#include "pg/planner/tree/tree_versions.h"

namespace rimppd::pg {

List* collect_privilege_checks(Query* statement) {
  List* checks = NIL;
  walk(statement, [&](Node* node) {
    // PostgreSQL neither plans nor checks a WITH query that nothing reads.
    if (const auto* with = node_if<CommonTableExpr>(node);
        with != nullptr && with->cterefcount == 0 &&
        castNode(Query, with->ctequery)->commandType == CMD_SELECT)
      return Walk::kSkip;
    const auto* entry = node_if<RangeTblEntry>(node);
    if (RangeTblEntry* check = entry != nullptr ? privilege_check_for(entry) : nullptr)
      checks = lappend(checks, check);
    return Walk::kDescend;
  });
  return checks;
}

}  // namespace rimppd::pg
