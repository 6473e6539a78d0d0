#include "pg/planner/grounding/ranks.h"

#include "pg/planner/expression/calls.h"
#include "pg/planner/expression/value_inputs.h"
#include "pg/planner/tree/catalog.h"
#include "pg/planner/tree/tree.h"

namespace rimppd::pg {
FuncExpr* sole_rank(Node* expression) {
  Node* first = nullptr;
  const bool has_other = walk(expression, [&](Node* node, Index depth) {
    if (!is_uncertain_call(node)) return Walk::kDescend;
    Node* call = is_rank_of(node) && !is_uncertain(castNode(FuncExpr, node)->args)
                     ? lifted(node, depth)
                     : nullptr;
    if (first == nullptr) first = call;
    return call != nullptr && equal(call, first) ? Walk::kSkip : Walk::kStop;
  });
  return has_other ? nullptr : as<FuncExpr>(first);
}

Node* with_rank(Node* expression, const FuncExpr* rank, Node* value) {
  return replaced(expression, [&](Node* node, Index depth) {
    return is_rank_of(node) && equal(lifted(node, depth), rank) ? lowered(value, depth) : nullptr;
  });
}

Node* model_size(Oid schema, Node* model) {
  const Oid type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("ranking_model"),
                                   ObjectIdGetDatum(schema));
  return make_call(own_function(schema, "rimppd_size", {type}),
                   model != nullptr ? list_of(copy_of(model)) : NIL);
}

// The mark is the call's funcformat, which survives copying and only affects how it is printed.
void keep_model_sizes(Node* value_call) {
  for_each_node<FuncExpr>(value_call, [](FuncExpr* call) {
    if (is_model_size(as(call))) call->funcformat = COERCE_SQL_SYNTAX;
  });
}

bool is_size_of_session(const Node* node) {
  return is_model_size(node) && node_if<FuncExpr>(node)->funcformat == COERCE_EXPLICIT_CALL;
}

Node* possible_ranks(Oid schema, Node* size, List* dummy_inputs) {
  return make_call(own_function(schema, "rimppd_ranks", {INT4OID, RECORDOID}),
                   list_of(size, make_row(dummy_inputs)));
}

// The obvious form is ARRAY(SELECT expression FROM unnest(ranks)). But PL/pgSQL evaluates an
// expression that has no subquery outside the executor, and could not run one that was added. So
// unless there is a subquery already, this uses ArrayCoerceExpr, the node that casts an array. It
// applies any expression to each element, for which a CaseTestExpr stands.
Node* for_each_rank(Node* expression, const FuncExpr* rank) {
  const Oid schema = get_func_namespace(rank->funcid);
  if (checkExprHasSubLink(expression)) {
    Query* query = select_from_entries(NIL, NIL);
    auto* inner_rank = as<FuncExpr>(lowered(as(copy_of(rank)), 1));
    Var* value = add_unnested(
        query, possible_ranks(schema, model_size(schema, model_of(inner_rank))), "rank");
    add_column(query, with_rank(lowered(expression, 1), inner_rank, as(value)), "value");
    return subquery_value(ARRAY_SUBLINK, query);
  }
  auto* element = makeNode(CaseTestExpr);
  element->typeId = INT4OID;
  element->typeMod = -1;
  auto* mapping = makeNode(ArrayCoerceExpr);
  // Inside a WHEN, a CaseTestExpr means the subject of that CASE rather than the element. So
  // each uncertain CASE takes the element as its subject.
  expression = copy_of(expression);
  for_each_node<CaseExpr>(expression, [&](CaseExpr* choice) {
    if (is_uncertain(choice)) choice->arg = as<Expr>(copy_of(element));
  });
  mapping->elemexpr = as<Expr>(with_rank(expression, rank, as(element)));
  // The planner would evaluate the cast of a constant array at once, though the expression may read
  // a row. Passing the expression's inputs keeps the array from being constant then.
  mapping->arg = as<Expr>(
      possible_ranks(schema, model_size(schema, model_of(rank)), inputs_of(as(mapping->elemexpr))));
  mapping->resulttype = get_array_type(exprType(expression));
  mapping->resulttypmod = mapping->location = -1;
  mapping->coerceformat = COERCE_EXPLICIT_CAST;
  return as(mapping);
}

}  // namespace rimppd::pg
