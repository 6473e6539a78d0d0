#include "pg/planner/value/value_call.h"

#include "pg/planner/expression/calls.h"
#include "pg/planner/expression/value_inputs.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {

Node* ValueCall::spec(List* terms) const {
  List* functions = lappend_oid(NIL, function);
  for_each_uncertain_call(argument, [&](const FuncExpr* call) {
    functions = list_append_unique_oid(functions, call->funcid);
  });
  return as(make_text(nodeToString(pack(ValueSpec{terms, functions}))));
}

Node* ValueCall::unless_recalled(Node* call_number, Node* keyed_on, Node* work) const {
  List* inputs = inputs_of(keyed_on);
  // A stable function may change from one statement to the next.
  if ((may_run_without_plan && contain_mutable_functions(keyed_on)) ||
      !follows_from_inputs(keyed_on, scopes) || list_length(inputs) >= FUNC_MAX_ARGS)
    return work;
  Node* is_recalled = internal_call(schema, "rimppd_recall", lcons(copy_of(call_number), inputs));
  return only_if(is_recalled, as(null_like(work)), work);
}

// The number must be unique across statements, since those of a procedure can share the state of
// their value calls. It must also be unique across processes, since a parallel worker holds its
// leader's calls beside its own. So it has the process ID above a count of 40 bits.
Node* new_call_number() {
  static int64 count = 0;
  return as(make_bigint((int64{MyProcPid} << 40) + ++count));
}

}  // namespace rimppd::pg
