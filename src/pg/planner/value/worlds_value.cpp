// The argument becomes an expression of the world (look_ups.h), which needs a loop around it. There
// are two such loops.
//
// An argument with a subquery must be planned with the statement, which gives it the statement's
// snapshot, row security and WITH queries. Its loop is an aggregate over a row for each world. The
// world is then a column of an outer query, so the executor knows which subqueries to run again.
//
// Any other argument is handed to a function, which compiles it and runs the loop itself. That is
// faster, and works where no subquery can run: in a PL/pgSQL expression, in a CHECK, or in a
// parallel worker.
#include "pg/planner/value/worlds_value.h"

#include "pg/planner/expression/value_inputs.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"
#include "pg/planner/value/look_ups.h"
#include "pg/value_spec.h"

namespace rimppd::pg {
namespace {

Node* as_zero_or_one(Node* condition) {
  return make_call(F_FLOAT8_INT4, list_of(make_call(F_INT4_BOOL, list_of(condition))));
}

// Builds the loop as a scalar subquery:
//   (SELECT rimppd_mean(world, number) FROM (SELECT rimppd_worlds(is_probability) AS world) w)
Node* loop_in_subquery(Oid schema, Node* is_probability, Node* number) {
  Query* worlds = select_from_entries(NIL, NIL);
  auto* rows = as<FuncExpr>(internal_call(schema, "rimppd_worlds", list_of(is_probability)));
  // In the select list, unlike in FROM, each row is made only after the last one has been used.
  worlds->hasTargetSRFs = rows->funcretset = true;
  const AttrNumber world = add_column(worlds, rows, "world");

  Query* mean = select_from_entries(list_of(subquery_entry(worlds, "worlds")), NIL);
  number = replaced(lowered(number, 1), [&](Node* node, Index depth) {
    return is_world(node) ? lowered(as(column_var(worlds, 1, world)), depth) : nullptr;
  });
  mean->hasAggs = true;
  add_column(mean,
             make_aggregate(own_function(schema, "rimppd_mean", {INTERNALOID, FLOAT8OID}), BYTEAOID,
                            list_of(column_var(worlds, 1, world), number)),
             "mean");
  return subquery_value(EXPR_SUBLINK, mean);
}

Node* parameter_like(const Node* value, int number) {
  auto* parameter = makeNode(Param);
  parameter->paramkind = PARAM_EXTERN;
  parameter->paramid = number;
  parameter->paramtype = exprType(value);
  parameter->paramtypmod = exprTypmod(value);
  parameter->paramcollid = exprCollation(value);
  parameter->location = -1;
  return as(parameter);
}

// Builds a call of rimppd_evaluate, which gets the expression as text, with $1 for the world and $2
// onwards for the inputs.
Node* loop_in_function(Oid schema, Node* is_probability, Node* number, List* inputs) {
  Node* with_parameters = replaced(number, [&](Node* node) {
    if (is_world(node)) return parameter_like(node, 1);
    const int input = index_of(inputs, node);
    return input >= 0 ? parameter_like(node, 2 + input) : nullptr;
  });
  // The plan keeps a copy that never runs, by which PostgreSQL checks the privileges and the
  // parallel safety of its functions.
  Node* copy_for_checks =
      replaced(number, [](Node* node) { return is_world(node) ? as(make_bigint(0)) : nullptr; });
  copy_for_checks = only_if(opaque_false(), copy_for_checks);
  return internal_call(schema, "rimppd_evaluate",
                       list_concat(list_of(is_probability, make_text(nodeToString(with_parameters)),
                                           copy_for_checks),
                                   inputs));
}

}  // namespace

Node* worlds_value(const ValueCall& value) {
  if (!has_worlds_path(value.schema)) {
    refuse("this probability_of or expected_value needs version 1.2 of the extension",
           "Run ALTER EXTENSION rimppd UPDATE.");
  }
  Node* number = with_look_ups(value.schema, value.argument);
  if (value.is_probability()) number = as_zero_or_one(number);
  Node* is_probability = makeBoolConst(value.is_probability(), false);
  List* inputs = inputs_of(value.argument);
  const bool has_many_inputs = list_length(inputs) + kArgumentsBeforeInputs > FUNC_MAX_ARGS;
  Node* mean = checkExprHasSubLink(number) || (has_many_inputs && !value.may_run_without_plan)
                   ? loop_in_subquery(value.schema, is_probability, number)
                   : loop_in_function(value.schema, is_probability, number, inputs);
  Node* call_number = new_call_number();
  return internal_call(value.schema, "rimppd_result",
                       list_of(call_number, value.spec(NIL),
                               value.unless_recalled(call_number, value.argument, mean)));
}

}  // namespace rimppd::pg
