#pragma once

#include "pg/postgres.h"

namespace rimppd::pg {

// Checks the EXECUTE privilege on a list of function OIDs. The executor cannot do so for the calls
// that the rewriter has replaced, since they are gone from the plan. It is in C style.
inline void check_privileges(const List* functions) {
  ListCell* cell = nullptr;
  foreach (cell, functions) {
    const Oid function = lfirst_oid(cell);
    const AclResult result = privilege_to_execute(function);
    if (result != ACLCHECK_OK) {
      aclcheck_error(
          result,
          get_func_prokind(function) == PROKIND_AGGREGATE ? OBJECT_AGGREGATE : OBJECT_FUNCTION,
          get_func_name(function));
    }
    InvokeFunctionExecuteHook(function);
  }
}

}  // namespace rimppd::pg
