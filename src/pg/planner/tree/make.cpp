#include "pg/planner/tree/make.h"

namespace rimppd::pg {

Const* make_integer(int value) {
  return makeConst(INT4OID, -1, InvalidOid, sizeof(int32), Int32GetDatum(value), false, true);
}

Const* make_bigint(int64 value) {
  return makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(value), false,
                   FLOAT8PASSBYVAL);
}

Const* make_float(double value) {
  return makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8), Float8GetDatum(value), false,
                   FLOAT8PASSBYVAL);
}

Const* make_text(const char* value) {
  return makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1, CStringGetTextDatum(value), false,
                   false);
}

Const* null_like(void* expression) {
  const Node* node = as(expression);
  return makeNullConst(exprType(node), exprTypmod(node), exprCollation(node));
}

Node* make_call(Oid function, List* arguments) {
  return as(makeFuncExpr(function, get_func_rettype(function), arguments, InvalidOid,
                         C_COLLATION_OID, COERCE_EXPLICIT_CALL));
}

Aggref* make_aggregate(Oid function, Oid type, List* arguments) {
  auto* aggregate = makeNode(Aggref);
  aggregate->aggfnoid = function;
  aggregate->aggtype = type;
  aggregate->aggcollid = get_typcollation(type);
  aggregate->aggkind = AGGKIND_NORMAL;
  aggregate->aggno = aggregate->aggtransno = aggregate->location = -1;
  for (Node* argument : each(arguments)) {
    const auto number = static_cast<AttrNumber>(list_length(aggregate->args) + 1);
    aggregate->args =
        lappend(aggregate->args, makeTargetEntry(as<Expr>(argument), number, nullptr, false));
    aggregate->aggargtypes = lappend_oid(aggregate->aggargtypes, exprType(argument));
  }
  return aggregate;
}

Node* make_row(List* fields, Oid type) {
  auto* row = makeNode(RowExpr);
  row->args = fields;
  row->row_typeid = type;
  row->row_format = COERCE_EXPLICIT_CALL;
  row->location = -1;
  for (int i = 1; type == RECORDOID && i <= list_length(fields); i++) {
    row->colnames = lappend(row->colnames, makeString(psprintf("f%d", i)));
  }
  return as(row);
}

Node* null_test(void* value, NullTestType type) {
  auto* test = makeNode(NullTest);
  test->arg = copy_of(as<Expr>(value));
  test->nulltesttype = type;
  test->location = -1;
  return as(test);
}

Node* conjunction(List* conditions) { return as(make_ands_explicit(conditions)); }

Node* disjunction(List* conditions) {
  return as(list_length(conditions) == 1 ? linitial(conditions) : make_orclause(conditions));
}

Node* boolean_test(void* value, BoolTestType type) {
  auto* test = makeNode(BooleanTest);
  test->arg = as<Expr>(value);
  test->booltesttype = type;
  test->location = -1;
  return as(test);
}

Node* short_circuit_and(List* conditions) {
  List* tests = NIL;
  for (Node* condition : each(conditions)) tests = lappend(tests, boolean_test(condition, IS_TRUE));
  return conjunction(tests);
}

Node* make_not_distinct(Node* a, Node* b) {
  auto* test = makeNode(DistinctExpr);
  test->opno = exprType(b) == BOOLOID ? BooleanEqualOperator : Int4EqualOperator;
  test->opfuncid = get_opcode(test->opno);
  test->opresulttype = BOOLOID;
  test->args = list_of(a, b);
  test->location = -1;
  return as(make_notclause(as<Expr>(test)));
}

Node* make_coalesce(Node* first, Node* second) {
  auto* choice = makeNode(CoalesceExpr);
  choice->coalescetype = exprType(first);
  choice->coalescecollid = exprCollation(first);
  choice->args = list_of(first, second);
  choice->location = -1;
  return as(choice);
}

Node* make_array(List* elements, Oid type) {
  auto* array = makeNode(ArrayExpr);
  array->array_typeid = get_array_type(type);
  array->element_typeid = type;
  array->elements = elements;
  array->location = -1;
  return as(array);
}

Node* opaque_false() { return null_test(make_call(F_NOW, NIL), IS_NULL); }

Node* only_if(Node* condition, Node* value, Node* otherwise) {
  auto* when = makeNode(CaseWhen);
  when->expr = as<Expr>(condition);
  when->result = as<Expr>(value);
  auto* choice = makeNode(CaseExpr);
  choice->casetype = exprType(value);
  choice->casecollid = exprCollation(value);
  choice->args = list_of(when);
  choice->defresult = as<Expr>(otherwise != nullptr ? otherwise : as(null_like(value)));
  choice->location = when->location = -1;
  return as(choice);
}

}  // namespace rimppd::pg
