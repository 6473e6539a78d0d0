#include "pg/planner/tree.h"

namespace rimppd::pg {
namespace {

RangeTblEntry* blank_entry() {
  auto* entry = makeNode(RangeTblEntry);
  entry->rtekind = RTE_RESULT;
  entry->eref = makeAlias("unused", NIL);
  return entry;
}

Query* make_query(List* range_table, List* from, List* conditions) {
  auto* query = makeNode(Query);
  query->commandType = CMD_SELECT;
  query->canSetTag = true;
  query->hasSubLinks = true;
  query->rtable = range_table;
  query->jointree = makeFromExpr(from, conditions == NIL ? nullptr : conjunction(conditions));
  return query;
}

}  // namespace

void point_at(Var* var, int relation, AttrNumber column, Index levels_up) {
  var->varno = relation;
  var->varnosyn = relation;
  var->varattnosyn = var->varattno = column;
  var->varlevelsup = levels_up;
}

Bitmapset* relations_in(void* root) {
  Bitmapset* relations = nullptr;
  walk(root, [&](Node* node, Index depth) {
    if (IsA(node, Var) && as<Var>(node)->varlevelsup == depth) {
      relations = bms_add_member(relations, as<Var>(node)->varno);
    }
    return Walk::kDescend;
  });
  return relations;
}

bool is_volatile(void* root) { return contain_volatile_functions(as(root)); }

Query* make_select(List* range_table, List* from, List* conditions) {
  Bitmapset* used = nullptr;
  walk(from, [&](Node* node, Index /*depth*/) {
    if (IsA(node, RangeTblRef)) used = bms_add_member(used, as<RangeTblRef>(node)->rtindex);
    if (IsA(node, JoinExpr)) used = bms_add_member(used, as<JoinExpr>(node)->rtindex);
    return IsA(node, Query) ? Walk::kSkip : Walk::kDescend;
  });
  List* entries = NIL;
  for (auto* entry : each<RangeTblEntry>(range_table)) {
    const bool is_used = bms_is_member(list_length(entries) + 1, used);
    entries = lappend(entries, is_used ? copy_of(entry) : blank_entry());
  }
  return make_query(entries, copy_of(from), copy_of(conditions));
}

Query* select_from_entries(List* entries, List* conditions) {
  List* from = NIL;
  for (int index = 1; index <= list_length(entries); index++) {
    auto* reference = makeNode(RangeTblRef);
    reference->rtindex = index;
    from = lappend(from, reference);
  }
  return make_query(entries, from, conditions);
}

AttrNumber add_column(Query* query, void* expression, const char* name) {
  if (list_length(query->targetList) == MaxTupleAttributeNumber) {
    ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
            errmsg("this preference query needs more than %d columns", MaxTupleAttributeNumber));
  }
  const auto column = static_cast<AttrNumber>(list_length(query->targetList) + 1);
  query->targetList = lappend(query->targetList,
                              makeTargetEntry(as<Expr>(expression), column, pstrdup(name), false));
  return column;
}

AttrNumber find_or_add_column(Query* query, void* expression, const char* name, int first) {
  for (const auto* entry : each<TargetEntry>(query->targetList)) {
    if (entry->resno >= first && equal(entry->expr, expression)) return entry->resno;
  }
  return add_column(query, copyObjectImpl(expression), name);
}

Var* column_var(const Query* query, int relation, AttrNumber column) {
  return makeVarFromTargetEntry(relation, each<TargetEntry>(query->targetList)[column - 1]);
}

RangeTblEntry* subquery_entry(Query* query, const char* alias) {
  List* names = NIL;
  for (const auto* column : each<TargetEntry>(query->targetList)) {
    if (!column->resjunk) names = lappend(names, makeString(column->resname));
  }
  auto* entry = makeNode(RangeTblEntry);
  entry->rtekind = RTE_SUBQUERY;
  entry->subquery = query;
  entry->eref = makeAlias(alias, names);
  entry->inFromCl = true;
  return entry;
}

Node* conjunction(List* conditions) { return as(make_ands_explicit(conditions)); }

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

Const* null_like(void* expression) {
  const Node* node = as(expression);
  return makeNullConst(exprType(node), exprTypmod(node), exprCollation(node));
}

char* column_name(List* range_table, const Var* var) {
  RangeTblEntry* entry = rt_fetch(var->varno, range_table);
  return psprintf("%s.%s", entry->eref->aliasname, get_rte_attribute_name(entry, var->varattno));
}

void refuse(const char* message, const char* hint) {
  ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg_internal("%s", message),
          errhint("%s", hint));
  pg_unreachable();
}

}  // namespace rimppd::pg
